from calculations.tariffs.selectors.changes import pending_change_count
from calculations.tariffs.selectors.leaves import leaf_notes, own_leaf, revisions_relied_on
from calculations.tariffs.selectors.values import (
    batch_dates,
    confirmed_assumptions,
    enabled_mechanisms,
    parameter_rows,
    parameters_for,
    standing_values,
)

__all__ = [
    "batch_dates",
    "confirmed_assumptions",
    "enabled_mechanisms",
    "leaf_notes",
    "own_leaf",
    "parameter_rows",
    "parameters_for",
    "pending_change_count",
    "revisions_relied_on",
    "standing_values",
]
