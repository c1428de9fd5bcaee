"""Reads a parameter's value: a number, month, date or code, as its declaration says."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import polars as pl

from calculations.engine import forms
from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.numbers import plain
from calculations.engine.parameters import Parameter, ParameterRow
from calculations.engine.tables import Row, Table, cell_text
from calculations.reading import limits
from calculations.reading.cells import name_key
from calculations.reading.extracts import Retyping
from calculations.reading.findings import Findings
from calculations.reading.layout.header import Header
from calculations.reading.problems import Fault, quoted
from calculations.reading.values.numbers import parse_number

_KINDS = (Kind.FRACTION, Kind.MONTH, Kind.DATE, Kind.CODE, Kind.TEXT)
_COLUMNS = {kind: Column(f"value {kind}", kind, optional=True) for kind in _KINDS}
_PERCENT = Column("_percent", Kind.TEXT, optional=True)


class Declarations:
    def __init__(self, dataset: Dataset, declared: Iterable[Parameter[Any]]) -> None:
        self.declared = {name_key(parameter.name): parameter for parameter in declared}
        columns = (*(column for column in dataset.columns if column.name != "value"), *_COLUMNS.values(), _PERCENT)
        self.retyping = Retyping(replace(dataset, columns=columns), self._spread)

    def _spread(self, raw: pl.DataFrame, header: Header) -> pl.DataFrame:
        parameters = [self.declared.get(name_key(name or "")) for name in raw["name"]]
        kinds = pl.Series(list(map(_kind, parameters, raw["value"])), dtype=pl.String)
        names = [parameter.name if parameter else name for parameter, name in zip(parameters, raw["name"], strict=True)]
        header.positions.update(dict.fromkeys((column.name for column in _COLUMNS.values()), header.positions["value"]))
        return raw.with_columns(
            pl.Series("name", names, dtype=pl.String),
            pl.when(pl.col("value").str.contains("%")).then(pl.lit("%")).alias(_PERCENT.name),
            *(pl.when(kinds == kind.value).then("value").alias(column.name) for kind, column in _COLUMNS.items()),
        )

    def rows(self, table: Table, findings: Findings) -> list[ParameterRow]:
        given = {name_key(row["name"]): row for row in table.rows}
        for key, row in list(given.items())[:500]:
            # A misspelt name would leave the default in force without a word.
            if key not in self.declared and (like := get_close_matches(key, self.declared, n=1, cutoff=0.85)):
                text = f"{quoted(row['name'])} is not used. Is it meant to be {self.declared[like[0]].name}?"
                findings.note(str(row.origin), text)
        return [ParameterRow(row["name"], row["key"] or "", _text(row), row["from"], row.origin) for row in table.rows]


def _kind(parameter: Parameter[Any] | None, cell: str | None) -> str:
    """What fits no kind stays text, which the parameter's own form refuses by name if the value is ever used."""
    cell = (cell or "").strip()
    if parameter is None or not cell or cell.lower() == "none":
        return Kind.TEXT.value
    if parameter.form.numeric:
        return (Kind.FRACTION if _is_number(cell) else Kind.TEXT).value
    for kind, form in (
        (Kind.MONTH, forms.MONTH),
        (Kind.DATE, forms.DATE),
        (Kind.CODE, forms.CODE),
        (Kind.CODE, forms.CODES),
    ):
        if parameter.form.hint.startswith(form.hint):
            return kind.value
    return Kind.TEXT.value


def _is_number(cell: str) -> bool:
    for mark in ".,":
        try:
            parse_number(cell[: limits.CELL_LENGTH], _COLUMNS[Kind.FRACTION], mark)
        except Fault:
            continue
        return True
    return False


def _text(row: Row) -> str:
    value = next((row[column.name] for column in _COLUMNS.values() if row[column.name] is not None), None)
    if row[_PERCENT.name] and row[_COLUMNS[Kind.FRACTION].name] is not None:
        return plain(Decimal(f"{cell_text(value)}E+2")) + "%"
    return cell_text(value)
