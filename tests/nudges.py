"""Changing one input of a case at a time, in a way that moves a figure."""

from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl

from calculations.engine.tables import BulkTable, Table
from portal.refusal import Refusal


class Nudge(NamedTuple):
    """A change to one input of a case. `place` is a monthly row's index, an hourly row's key, or a parameter's row."""

    source: str
    place: Any
    column: str
    value: Decimal

    def applied(self, case):
        if self.source == "parameters":
            rows = [row._replace(value=str(self.value)) if row == self.place else row for row in case.parameters.rows]
            return case.replacing(parameters=rows)
        table = case.tables[self.source]
        if isinstance(table, BulkTable):
            chosen = pl.all_horizontal(pl.col(name) == value for name, value in self.place.items())
            new = pl.when(chosen).then(pl.lit(self.value, table.frame.schema[self.column])).otherwise(self.column)
            return case.replacing(BulkTable(table.dataset, table.frame.with_columns(new.alias(self.column))))
        rows = list(table.rows)
        rows[self.place] = replace(rows[self.place], values={**rows[self.place].values, self.column: self.value})
        return case.replacing(Table(table.dataset, rows))


def _candidates(result):
    case = result.case
    for name, read in case.rows_read.items():
        table = case.tables.get(name)
        for index, row in enumerate(table.rows if table else ()):
            for column in table.dataset.columns:
                if column.numeric and row in read and row[column.name]:
                    yield Nudge(name, index, column.name, row[column.name] * Decimal("1.037"))
    for series in case.series_read.values():
        row = series.rows.row(series.rows.height // 2, named=True)
        place = {name: row[name] for name in series.dataset.key}
        yield Nudge(series.dataset_name, place, series.column, row[series.column] + 4001)
    for parameter, rows in case.parameters.used.items():
        for row in rows.values():
            # Whole-number settings, such as places and peak hours, have no unit and are not cells of any formula.
            if row and parameter.form.numeric and parameter.unit:
                yield Nudge("parameters", row, parameter.name, parameter.parse(row.value) * Decimal("1.037"))


def nudges(mechanism, result):
    """One for each column and each numeric parameter that can move a figure."""
    found, before = {}, result.as_json()["figures"]
    for nudge in _candidates(result):
        if (nudge.source, nudge.column) not in found:
            try:
                if mechanism.calculate(nudge.applied(result.case)).as_json()["figures"] != before:
                    found[nudge.source, nudge.column] = nudge
            except Refusal:
                continue
    return list(found.values())


def nudged(mechanism, result, changes):
    case = result.case
    for nudge in changes:
        case = nudge.applied(case)
    return mechanism.calculate(case)
