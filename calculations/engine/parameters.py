"""Dated parameters: how one is declared, and which value is in force."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

from calculations.engine.citations import Assumption
from calculations.engine.expressions import Expr
from calculations.engine.months import Month
from calculations.engine.ranges import Doubt, Range
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import Origin
from portal.codes import code_key

if TYPE_CHECKING:
    from calculations.engine.case import Case

T = TypeVar("T")

RETIRED = "none"  # as a keyed parameter's value, it ends that key


@dataclass(frozen=True)
class Form(Generic[T]):
    """What a parameter's text must look like. `parse` raises ValueError saying what would be right."""

    hint: str
    parse: Callable[[str], T]
    numeric: bool = False
    choices: tuple[str, ...] = ()
    picks: Literal["", "month", "months", "classes"] = ""  # what a page offers in place of typing


@dataclass(frozen=True)
class Parameter(Generic[T]):
    """A dated tariff value, such as a base cost.

    With no `default` it is required. `key` says what its keys are, such as `group`.

    One that is `to_publish` says who pays: the portal needs it, and `calculate` does not. One that is a
    `reading_of` an assumption lets a utility depart from that reading, and a run names it only once it has a value.
    The parallel run tries the default and the `alternatives`, which a function may draw from a case's data.
    """

    name: str
    title: str
    form: Form[T]
    help: str = ""
    unit: str = ""
    key: str = ""
    default: str | None = None
    optional: bool = False  # no default, yet the mechanism can do without it
    assumed: Assumption | None = None
    to_publish: bool = False
    per_run: bool = False  # given to one run, never kept among the utility's dated values
    waived: Callable[[Parameters, str], bool] | None = None  # whether other values leave this key's unread
    plausible: Range | None = None
    refined_by: str = ""  # a second part that a key may have, after a slash, such as `voltage`
    reading_of: Assumption | None = None
    alternatives: tuple[str, ...] | Callable[[Case], Iterable[str]] = ()
    borrowed: bool = False  # its default is one company's, so a utility on a leaf of its own must choose

    def label(self, key: str = "") -> str:
        return f"{self.name}[{key}]" if key else self.name

    def parse(self, text: str, key: str = "", origin: Origin | None = None) -> T:
        try:
            return self.form.parse(text.strip())
        except ValueError as error:
            where = f" ({origin})" if origin else ""
            message = f"The parameter {self.label(key)} is {text!r}{where}: {error}."
            raise CaseRefusal(message, parameter=self.name) from None

    def doubt(self, text: str) -> Doubt | None:
        """What puts a well-formed value outside its likely range, if anything does."""
        value = self.parse(text) if self.plausible else None
        return self.plausible.doubt(value, self.unit) if self.plausible and isinstance(value, Decimal | int) else None


class ParameterRow(NamedTuple):
    name: str
    key: str
    value: str
    start: date
    origin: Origin = Origin("parameters")


class ParameterValue(Expr):
    """A numeric parameter in a formula. `row` is None where the default stands."""

    def __init__(self, parameter: Parameter[Any], key: str, entered: Decimal | int, row: ParameterRow | None) -> None:
        self.parameter, self.key, self.row = parameter, key, row
        self.entered, self.value = Decimal(entered), Fraction(entered)
        self.name, self.unit, self.parameter_name = parameter.label(key), parameter.unit, parameter.name


def natural_order(code: str) -> list[tuple[int, int | str]]:
    return [(0, int(part)) if part.isdecimal() else (1, part) for part in re.findall(r"\d+|\D+", code.casefold())]


class Parameters:
    """The values in force for a period. It notes each look-up, so that a later change to one can be found."""

    def __init__(self, rows: Iterable[ParameterRow], period: Month) -> None:
        self.rows, self.period = tuple(rows), period
        self.read: dict[str, object] = {}
        self.used: dict[Parameter[Any], dict[str, ParameterRow | None]] = {}
        self._nodes: dict[tuple[str, str, ParameterRow | None], ParameterValue] = {}
        self._histories: dict[str, dict[str, list[ParameterRow]]] = {}
        for row in sorted(self.rows, key=lambda row: row.start):
            self._histories.setdefault(row.name, {}).setdefault(code_key(row.key), []).append(row)

    def _row(self, parameter: Parameter[Any], key: str, month: Month | None) -> ParameterRow | None:
        first_day = (month or self.period).first_day
        history = self._histories.get(parameter.name, {}).get(code_key(key), [])
        row = next((row for row in reversed(history) if row.start <= first_day), None)
        return None if row and key and row.value.strip().lower() == RETIRED else row

    def get(self, parameter: Parameter[T], key: str = "", month: Month | None = None) -> T | None:
        """The value in force on the first day of `month` (the period, if none is given), or None."""
        row = self._row(parameter, key, month)
        text = row.value if row else parameter.default
        value = None if text is None else parameter.parse(text, key, row.origin if row else None)
        label = parameter.label(key) + (f" in {month}" if month and month != self.period else "")
        self.read[label] = value
        if row or not parameter.reading_of:
            self.used.setdefault(parameter, {})[label] = row
        return value

    def peek(self, parameter: Parameter[T], month: Month) -> T | None:
        """The value in force in a month, without counting it as read."""
        row = self._row(parameter, "", month)
        text = row.value if row else parameter.default
        return None if text is None else parameter.parse(text, "", row.origin if row else None)

    def setting(self, parameter: Parameter[T], key: str = "", month: Month | None = None) -> T:
        value = self.get(parameter, key, month)
        if value is None:
            raise self._missing(parameter, key, month)
        return value

    def number(self, parameter: Parameter[Any], key: str = "", month: Month | None = None) -> ParameterValue:
        entered, row = self.setting(parameter, key, month), self._row(parameter, key, month)
        identity = (parameter.name, code_key(key), row)
        if identity not in self._nodes:
            self._nodes[identity] = ParameterValue(parameter, key, entered, row)
        return self._nodes[identity]

    def keys(self, parameter: Parameter[Any], month: Month | None = None, *, required: bool = True) -> list[str]:
        histories = self._histories.get(parameter.name, {}).values()
        rows = (self._row(parameter, history[0].key, month) for history in histories)
        keys = sorted((row.key for row in rows if row and row.key), key=natural_order)
        self.read[f"the {parameter.key} list of {parameter.name}"] = tuple(keys)
        if required and not keys:
            raise self._missing(parameter, parameter.key, month)
        return keys

    def _missing(self, parameter: Parameter[Any], key: str, month: Month | None) -> CaseRefusal:
        first_day = (month or self.period).first_day
        message = f"The parameter {parameter.label(key)} ({parameter.title}) has no value in force on {first_day}."
        return CaseRefusal(f"{message} Add it to the parameters.", parameter=parameter.name)
