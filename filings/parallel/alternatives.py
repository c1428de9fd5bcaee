"""The other readings of a tariff that a parallel run can try, and the dated values that would put one in force."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from calculations.engine.case import Case
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, ParameterRow, Parameters

Periods = Sequence[tuple[Mechanism, Month]]
Choice = Mapping[Parameter[Any], str]


def changeable(mechanisms: Iterable[Mechanism]) -> list[Parameter[Any]]:
    return list(dict.fromkeys(each for mechanism in mechanisms for each in mechanism.parameters if each.alternatives))


def families(mechanisms: Iterable[Mechanism]) -> list[list[Mechanism]]:
    """The mechanisms in groups to be searched together, since they share a reading or carry each other's figures."""

    def related(one: Mechanism, other: Mechanism) -> bool:
        carries = one.name in other.requires or other.name in one.requires
        return carries or not set(changeable([one])).isdisjoint(changeable([other]))

    found: list[list[Mechanism]] = []
    for mechanism in mechanisms:
        kin = [family for family in found if any(related(mechanism, each) for each in family)]
        found = [family for family in found if family not in kin]
        found.append([*(each for family in kin for each in family), mechanism])
    return found


def other_values(
    parameter: Parameter[Any], periods: Periods, standing: Sequence[ParameterRow], cases: Iterable[Case]
) -> list[str]:
    """The values worth trying in place of those in force. `cases` are read only if the values come from the data."""
    declared = parameter.alternatives
    values = [value for case in cases for value in declared(case)] if callable(declared) else list(declared)
    in_force = {Parameters(standing, month).peek(parameter, month) for _, month in periods}
    dated = {month.number for mechanism, month in periods if mechanism.period_month == parameter}
    distinct = {parameter.parse(value): value for value in [*values, parameter.default] if value is not None}
    return [text for value, text in distinct.items() if {value} != in_force and (not dated or value in dated)]


def rows_for(choice: Choice, periods: Periods, standing: Sequence[ParameterRow]) -> list[ParameterRow]:
    """The values that put a choice in force from the first month that these periods read, through the last period."""
    always = [row for row in standing if row.name not in {each.name for each in choice}]
    always += [ParameterRow(each.name, "", value, date.min) for each, value in choice.items()]
    months = [month for _, month in periods]
    needs = (need for mechanism, month in periods for need in mechanism.needs(month, Parameters(always, month)))
    first = min([*months, *(month for need in needs for month in need.months or ())]).first_day
    rows = []
    for parameter, value in choice.items():
        later = (row.start for row in standing if row.name == parameter.name)
        starts = {first, *(start for start in later if first < start <= max(months).first_day)}
        rows += [ParameterRow(parameter.name, "", value, start) for start in sorted(starts)]
    return rows
