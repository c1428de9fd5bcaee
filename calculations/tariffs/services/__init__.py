from calculations.tariffs.services.decisions import approve_changes, decline_changes, withdraw_changes
from calculations.tariffs.services.leaves import RevisionFacts, add_leaf, correct_leaf, propose_revision
from calculations.tariffs.services.mechanisms import confirm_assumptions, enable_mechanism
from calculations.tariffs.services.values import (
    propose_batch_date,
    propose_batch_dates,
    propose_parameter,
    propose_parameters,
)

__all__ = [
    "RevisionFacts",
    "add_leaf",
    "approve_changes",
    "confirm_assumptions",
    "correct_leaf",
    "decline_changes",
    "enable_mechanism",
    "propose_batch_date",
    "propose_batch_dates",
    "propose_parameter",
    "propose_parameters",
    "propose_revision",
    "withdraw_changes",
]
