"""Trying other values on a finished result. The result and its case are left as they were."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from calculations.analysis.reads import ParameterRead, parameters_read
from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.figures import Figure, Result
from calculations.engine.mechanism import Mechanism
from calculations.engine.numbers import fixed
from calculations.engine.parameters import ParameterRow
from calculations.engine.ranges import Range
from calculations.engine.tables import Origin, Row, Table, cell_text
from portal.refusal import Refusal

_T = TypeVar("_T")

TRIED = Origin("the value tried")
LONGEST_TEXT = 500
_GROUPED = re.compile(r"[+-]?\$?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?|[+-]?\$[0-9.]+")


class BadValues(Refusal):
    """A refusal of values that were typed for a trial.

    `errors` has a message for each id whose text could not be used.
    """

    def __init__(self, errors: Mapping[str, str]) -> None:
        super().__init__(" ".join(errors.values()))
        self.errors = dict(errors)


@dataclass(frozen=True)
class Adjustable:
    """A value that can be replaced. Its `id` is safe in HTML, and is the same whenever the same case is calculated."""

    id: str
    group: str
    label: str
    value: str
    unit: str
    hint: str
    source: str

    def parse(self, text: str) -> object:
        raise NotImplementedError


@dataclass(frozen=True)
class _ParameterValue(Adjustable):
    read: ParameterRead

    def parse(self, text: str) -> object:
        value = self.read.parameter.form.parse(self.cleaned(text))
        return _possible(value, self.read.parameter.plausible)

    def cleaned(self, text: str) -> str:
        return _ungrouped(text) if self.read.parameter.form.numeric else text


@dataclass(frozen=True)
class _Cell(Adjustable):
    dataset: Dataset
    row: Row
    column: Column

    def parse(self, text: str) -> Decimal | None:
        if not text and self.column.optional:
            return None
        signed, percent = self.column.signed, self.column.kind == Kind.FRACTION
        form = forms.number(lambda value: signed or value >= 0, "zero or more", percent=percent)
        return _possible(form.parse(_ungrouped(text)), self.column.plausible)


def _possible(value: _T, plausible: Range | None) -> _T:
    if plausible and isinstance(value, Decimal | int) and (doubt := plausible.doubt(value)) and doubt.impossible:
        raise ValueError(f"it must be from {plausible.possible}")
    return value


def adjustables(result: Result) -> list[Adjustable]:
    """The parameters that the result read, then the numbers in the monthly rows that it read."""
    return [*_parameter_values(result.case), *_cells(result.case)]


def try_values(mechanism: Mechanism, result: Result, typed: Mapping[str, str]) -> dict[str, Any]:
    """Recalculate with the text typed for some ids. Text that means the present value changes nothing.

    Bad text raises BadValues. Values that the mechanism cannot calculate with raise its own refusal.
    """
    changes = _changes(result, typed)
    tried = mechanism.calculate(_with_changes(result.case, changes))
    before, after = ({(figure.kind.name, figure.key): figure for figure in each.figures} for each in (result, tried))
    return {
        "changes": [
            {"id": value.id, "group": value.group, "label": value.label, "before": value.value, "after": text}
            for value, text in changes
        ],
        "figures": [_compared(before.get(name), after.get(name)) for name in after | before],
        "warnings": [warning for warning in tried.warnings if warning not in result.warnings],
    }


def _parameter_values(case: Case) -> Iterator[Adjustable]:
    reads = [read for read in parameters_read(case.parameters) if not read.parameter.to_publish]
    for number, read in enumerate(reads):
        parameter = read.parameter
        start = f"from {read.row.start}" if read.row else ""
        label = ", ".join(filter(None, [parameter.title, read.key, start]))
        name = f"parameter-{parameter.name}-{number}"
        yield _ParameterValue(
            name, "Parameters", label, read.text, parameter.unit, parameter.form.hint, read.source, read
        )


def _cells(case: Case) -> Iterator[Adjustable]:
    for name, read in case.rows_read.items():
        table = case.tables.get(name)
        if not isinstance(table, Table):
            continue
        dataset = table.dataset
        numeric = [column for column in dataset.columns if column.numeric]
        labels = [column.name for column in dataset.columns if not column.numeric]
        for number, row in enumerate(table.rows):
            if row not in read:
                continue
            about = " · ".join(cell_text(row[label]) for label in labels if row[label] is not None)
            for column in numeric:
                yield _Cell(
                    *(f"{name}-{number}-{column.name}", dataset.title, f"{about}: {column.words}"),
                    *(cell_text(row[column.name]), column.unit, column.help, str(row.origin_of(column.name))),
                    *(dataset, row, column),
                )


def _changes(result: Result, typed: Mapping[str, str]) -> list[tuple[Adjustable, str]]:
    known = {value.id: value for value in adjustables(result)}
    changes, errors = [], {}
    for name, raw in typed.items():
        value, text = known.get(name), raw.strip()
        if not value:
            errors[name] = f"{name[:80]!r} is not a value that this calculation read."
        elif len(text) > max(LONGEST_TEXT, len(value.value)):
            errors[name] = f"{value.label} cannot be longer than {LONGEST_TEXT} characters."
        elif text != value.value:
            try:
                if value.parse(text) != value.parse(value.value.strip()):
                    changes.append((value, text))
            except ValueError as error:
                errors[name] = f"{value.label} cannot be {repr(text) if text else 'empty'}: {error}."
    if errors:
        raise BadValues(errors)
    return changes


def _with_changes(case: Case, changes: list[tuple[Adjustable, str]]) -> Case:
    parameters = list(case.parameters.rows)
    cells: dict[Dataset, dict[Row, dict[str, Decimal | None]]] = {}
    for value, text in changes:
        if isinstance(value, _Cell):
            cells.setdefault(value.dataset, {}).setdefault(value.row, {})[value.column.name] = value.parse(text)
        elif isinstance(value, _ParameterValue):
            parameter, key, row = value.read
            # In a default's place, the new row must give way to every dated one, as the default did.
            tried = ParameterRow(parameter.name, key, value.cleaned(text), row.start if row else date.min, TRIED)
            parameters = [*(kept for kept in parameters if kept != row), tried]
    tables = []
    for dataset, changed in cells.items():
        rows = case.table(dataset).rows
        new = [replace(row, values={**row.values, **changed[row]}) if row in changed else row for row in rows]
        tables.append(Table(dataset, new))
    return case.replacing(*tables, parameters=parameters)


def _ungrouped(text: str) -> str:
    """The number without its dollar sign and grouping: `$1,250.50` as `1250.50`.

    A comma anywhere else may be a decimal one, so it stays and is refused.
    """
    return text.replace(",", "").replace("$", "") if _GROUPED.fullmatch(text) else text


def _compared(before: Figure | None, after: Figure | None) -> dict[str, Any]:
    figure = after or before
    assert figure
    change = fixed(after.step.value - before.step.value, max(before.places, after.places)) if before and after else ""
    return {
        "name": figure.kind.name,
        "key": figure.key,
        "title": figure.kind.title,
        "unit": figure.step.unit,
        "before": before.text if before else "",
        "after": after.text if after else "",
        "change": change,
        "moved": not (before and after and before.step.value == after.step.value),
    }
