from calculations.tariffs.services.decisions import approve_changes, decline_changes, withdraw_changes
from calculations.tariffs.services.leaves import RevisionFacts, add_leaf, correct_leaf, propose_revision
from calculations.tariffs.services.mechanisms import (
    confirm_assumptions,
    disable_mechanism,
    enable_mechanism,
    move_mechanism,
)
from calculations.tariffs.services.rate_cases import propose_rate_case
from calculations.tariffs.services.values import (
    propose_batch_date,
    propose_batch_dates,
    propose_parameter,
    propose_parameters,
    propose_restating,
    propose_striking_out,
)

__all__ = [
    "RevisionFacts",
    "add_leaf",
    "approve_changes",
    "confirm_assumptions",
    "correct_leaf",
    "decline_changes",
    "disable_mechanism",
    "enable_mechanism",
    "move_mechanism",
    "propose_batch_date",
    "propose_batch_dates",
    "propose_parameter",
    "propose_parameters",
    "propose_rate_case",
    "propose_restating",
    "propose_revision",
    "propose_striking_out",
    "withdraw_changes",
]
