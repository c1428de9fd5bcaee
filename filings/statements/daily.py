"""A mechanism that is released daily has one per-run parameter: the last day that a run covers."""

from datetime import date

from calculations.engine.mechanism import Mechanism
from calculations.engine.parameters import ParameterRow
from calculations.engine.tables import Origin


def through(mechanism: Mechanism, day: date) -> ParameterRow:
    (parameter,) = (each for each in mechanism.parameters if each.per_run)
    return ParameterRow(parameter.name, "", str(day), day.replace(day=1), Origin("the last day with complete data"))
