"""What a utility uses, and the approved values that it has."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.models import BatchChange, ParameterChange
from portal.codes import code_key
from portal.utilities.models import Utility

# Two parameters may share a name where one is keyed and the other is not.
Identity = tuple[str, bool]


def identity(item: Parameter[Any] | ParameterChange | ParameterRow) -> Identity:
    return item.name, bool(item.key)


def enabled_mechanisms(utility: Utility) -> list[Mechanism]:
    catalog = catalog_of(utility)
    known = catalog.names()
    return [catalog.get(name) for name in utility.mechanisms.values_list("name", flat=True) if name in known]


def stored_parameters(mechanism: Mechanism) -> list[Parameter[Any]]:
    return [parameter for parameter in mechanism.all_parameters if not parameter.per_run]


def declared_parameters(used: Iterable[Mechanism]) -> dict[Identity, Parameter[Any]]:
    return {identity(parameter): parameter for mechanism in used for parameter in stored_parameters(mechanism)}


def standing_values(utility: Utility, mechanism: Mechanism | None = None) -> list[ParameterChange]:
    """Approved, and neither superseded nor struck out, earliest start first."""
    values = ParameterChange.objects.filter(utility=utility)
    if mechanism:
        values = values.filter(name__in={parameter.name for parameter in mechanism.all_parameters})
    standing = values.select_related("revision__leaf", "decision").list_standing()
    return sorted((value for value in standing if value.value), key=lambda value: value.start)


def pending_values(utility: Utility) -> list[ParameterChange]:
    values = ParameterChange.objects.filter(utility=utility).pending()
    return list(values.select_related("revision__leaf", "decision").order_by("start", "pk"))


def in_force(values: Iterable[ParameterChange], day: date) -> dict[tuple[str, str], ParameterChange]:
    """The values in force on a day.

    By name and compared key, from values in order of start. A retired key is among them.
    """
    return {(value.name, code_key(value.key)): value for value in values if value.start <= day}


def parameter_rows(utility: Utility) -> list[ParameterRow]:
    return [value.row for value in standing_values(utility)]


def parameters_for(utility: Utility, period: Month, *, with_pending: bool = False) -> Parameters:
    waiting = [value.row for value in pending_values(utility) if value.value] if with_pending else []
    return Parameters([*parameter_rows(utility), *waiting], period)


def batch_dates(utility: Utility) -> dict[tuple[Month, int], date]:
    return {
        (entry.period, entry.batch): entry.day for entry in BatchChange.objects.filter(utility=utility).list_standing()
    }


def confirmed_assumptions(utility: Utility) -> set[str]:
    return set(utility.confirmations.values_list("code", flat=True))
