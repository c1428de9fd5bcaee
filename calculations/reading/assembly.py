"""Typed rows to the engine's tables."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any

import polars as pl

from calculations.engine.collecting import selected
from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.months import Month, months_text
from calculations.engine.tables import FILE, ROW, BulkTable, Origin, Row, Table
from calculations.reading import limits
from calculations.reading.extracts import SHEET
from calculations.reading.findings import Findings
from calculations.reading.problems import Problem, ProblemKind
from calculations.reading.values.columns import plain_number
from portal.clock import NEW_YORK

_LOCAL = pl.from_epoch("time", "s").dt.replace_time_zone("UTC").dt.convert_time_zone(NEW_YORK.key)


def check_months(dataset: Dataset, rows: pl.DataFrame, months: Collection[Month], findings: Findings) -> None:
    held = rows.select(pl.col(dataset.partition).unique())
    texts = held.select(_LOCAL if dataset.partition == "time" else pl.all()).to_series().cast(pl.String).str.slice(0, 7)
    found = {Month.parse(text) for text in texts.unique()}
    if not found & set(months):
        right = f"This looks like another month's file: {months_text(months)} is needed."
        findings.refuse(Problem(ProblemKind.WRONG_MONTH, rows[FILE][0], f"rows for {months_text(found)} only", right))


def table_of(dataset: Dataset, rows: pl.DataFrame) -> Table:
    names = [column.name for column in dataset.columns]
    values = zip(*(_values(column, rows[column.name]) for column in dataset.columns), strict=True)
    origins = map(Origin, rows[FILE].to_list(), rows[ROW].to_list(), rows[SHEET].to_list())
    return Table(
        dataset, [Row(dict(zip(names, row, strict=True)), origin) for row, origin in zip(values, origins, strict=True)]
    )


def texts_of(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    texts = (plain_number(c.name) if c.numeric else pl.col(c.name).cast(pl.String) for c in dataset.columns)
    return rows.select(*texts, FILE, SHEET, ROW)


def _values(column: Column, texts: pl.Series) -> list[Any]:
    if column.numeric:
        return [text and Decimal(text) for text in texts.to_list()]
    if column.kind == Kind.MONTH:
        months = {text: Month.parse(text) for text in texts.drop_nulls().unique()}
        return list(map(months.get, texts.to_list()))
    return texts.to_list()


def bulk_table_of(dataset: Dataset, rows: pl.DataFrame, findings: Findings) -> BulkTable:
    columns, scales = [], _scales([column.name for column in dataset.columns if column.numeric], rows, findings)
    for column in dataset.columns:
        cells = pl.col(column.name)
        if column.numeric:
            cells = cells if column.name in scales else pl.lit(None).alias(column.name)
            cells = cells.cast(pl.Decimal(limits.BULK_DIGITS, scales.get(column.name, 0)))
        elif column.kind == Kind.TIME:
            cells = (cells * 1_000_000).cast(pl.Datetime("us", "UTC"))
        columns.append(cells)
    findings.stop_if_unsettled()
    file = pl.col(FILE)
    if (rows[SHEET] != "").any():
        file = pl.when(pl.col(SHEET) == "").then(file).otherwise(file + ", sheet " + pl.col(SHEET))
    return BulkTable(dataset, selected(rows, *columns, file.alias(FILE), pl.col(ROW)))


def _scales(names: list[str], rows: pl.DataFrame, findings: Findings) -> dict[str, int]:
    """The most places in each column that is not empty. One whose sum may not fit a decimal with so many is refused."""
    filled = [name for name in names if rows[name].null_count() < len(rows)]
    most = selected(rows, *(size.max() for name in filled for size in _sizes(name))).row(0) if filled else ()
    scales = {name: places or 0 for name, places in zip(filled, most[::2], strict=True)}
    for name, whole in zip(filled, most[1::2], strict=True):
        if scales[name] + whole + len(str(len(rows))) > limits.BULK_DIGITS:
            row = rows.row(rows.select(_sizes(name)[0].arg_max()).item() or 0, named=True)
            limit = f"{limits.BULK_DIGITS} digits for a column's sum: round the column to fewer places"
            findings.refuse(limits.past(f"the number {row[name]}", limit).at(row[FILE], row[SHEET], row[ROW], name))
    return scales


def _sizes(name: str) -> tuple[pl.Expr, pl.Expr]:
    """How many characters each number has after its point, and how many before."""
    length, point = pl.col(name).str.len_bytes(), pl.col(name).str.find(".", literal=True)
    return (length - point - 1).alias(f"{name} places"), point.fill_null(length).alias(f"{name} whole")
