"""Tariff values that a scenario assumes in place of the approved ones, as for a rate case that is still open."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.engine.tables import Origin
from calculations.tariffs.selectors import parameter_rows
from filings.outlook.family import Family
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility


class Supposed(NamedTuple):
    """Texts by a parameter's label, such as `share[1]`. They hold from the month `start` on."""

    start: str = ""
    values: Mapping[str, str] = {}


class Variable(NamedTuple):
    """A number of the tariff, and the value that is approved for the scenario's first month."""

    parameter: Parameter[Any]
    key: str
    approved: str

    @property
    def title(self) -> str:
        return f"{self.parameter.title}, {self.key}" if self.key else self.parameter.title

    def check(self, text: str) -> None:
        try:
            self.parameter.form.parse(text)
        except ValueError as error:
            raise Refusal(f"{self.title} is “{text}”: {error}.") from None
        if (doubt := self.parameter.doubt(text)) and doubt.impossible:
            raise Refusal(f"{self.title} is {text}, {doubt.text}.")


def variables_of(utility: Utility, family: Family, months: Sequence[Month]) -> dict[str, Variable]:
    """Every number that the family's formulas take from the tariff, by its label."""
    rows, found = parameter_rows(utility), dict[str, Variable]()
    forms = (each.at(month) for each in family.worked for month in (months[0], months[-1]))
    for parameter in (parameter for form in forms for parameter in form.parameters):
        if parameter.form.numeric and not (parameter.per_run or parameter.form.picks):
            own = [row for row in rows if row.name == parameter.name and bool(row.key) == bool(parameter.key)]
            now = {code_key(row.key): row.value for row in own if row.start <= months[0].first_day}
            for key in Parameters(own, months[-1]).keys(parameter, required=False) if parameter.key else [""]:
                approved = now.get(code_key(key), parameter.default or "")
                found[parameter.label(key)] = Variable(parameter, key, approved)
    return found


def check_supposed(supposed: Supposed, variables: Mapping[str, Variable], months: Sequence[Month]) -> None:
    if supposed.values and supposed.start not in map(str, months):
        raise Refusal(f"Other tariff values must start in a month from {months[0].label} to {months[-1].label}.")
    for label, text in supposed.values.items():
        if label not in variables:
            raise Refusal(f"This scenario cannot vary {label}.")
        variables[label].check(text)


def supposed_rows(utility: Utility, supposed: Supposed, variables: Mapping[str, Variable]) -> Iterator[ParameterRow]:
    """Rows that override the approved ones from the start, including any that are dated later."""
    approved = parameter_rows(utility)
    for variable, text in _in_use(supposed, variables):
        name, key, first = variable.parameter.name, variable.key, Month.parse(supposed.start).first_day
        starts = (row.start for row in approved if (row.name, code_key(row.key)) == (name, code_key(key)))
        for start in sorted({first, *(each for each in starts if each > first)}):
            yield ParameterRow(name, key, text, start, Origin("the scenario"))


def supposed_in_words(supposed: Supposed, variables: Mapping[str, Variable]) -> str:
    each = (f"{own.title}: {text} {own.parameter.unit}".rstrip() for own, text in _in_use(supposed, variables))
    return f"From {Month.parse(supposed.start).label}, not as approved. {'; '.join(each)}."


def _in_use(supposed: Supposed, variables: Mapping[str, Variable]) -> list[tuple[Variable, str]]:
    if gone := supposed.values.keys() - variables.keys():
        raise Refusal(f"The tariff no longer has {', '.join(sorted(gone))}. Make the scenario again.")
    return [(variables[label], text) for label, text in supposed.values.items()]
