"""Months across the top, turned into one row a month."""

from __future__ import annotations

import re

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.tables import ROW
from calculations.reading.cells import name_key
from calculations.reading.containers.sheets import OTHER
from calculations.reading.findings import Place
from calculations.reading.layout.headers import Header
from calculations.reading.layout.mapping import signature
from calculations.reading.options import Question, QuestionKind
from calculations.reading.problems import Fault, ProblemKind

# The column that a value stood in, and whether that is the column of each row's total.
LABEL, ACROSS = "_label", "_across"
_VALUE, _MEASURE = "_value", "_measure"


def find_measure(dataset: Dataset, header: Header) -> None:
    numbers = {name_key(column.name) for column in dataset.columns if column.numeric}
    for at in range(header.months[0]):
        keys = {name_key(cell) for cell in header.below(at)}
        if at not in header.positions.values() and keys and keys <= numbers:
            header.measure = at


def settle_value(dataset: Dataset, header: Header, place: Place) -> bool:
    """Which of the dataset's numbers lies under the months. False if that is still open."""
    numbers = [column for column in dataset.columns if column.numeric]
    required = [column.name for column in numbers if not column.optional]
    if len({header.label(at) for at in header.months}) < len(header.months):
        place.refuse(Fault(ProblemKind.LAYOUT, "two columns for one month", "Delete one of them."), header.row)
        return False
    if header.measure is not None:
        return True
    if len(required) > 1:
        right = f"{dataset.name} needs {' and '.join(required)}: add a column that says which a row holds."
        place.refuse(Fault(ProblemKind.LAYOUT, "months across the top, over one number each", right), header.row)
        return False
    titles = [header.sheet.name, *(cell for _, line in header.above for cell in line), *header.line[1]]
    words = set(re.findall("[a-z]+", " ".join(titles).casefold()))
    likely = required or [column.name for column in numbers if column.name in words]
    if len(likely) != 1:
        text = f"{place} has months across the top. What are the numbers under them?"
        choices = tuple((column.name, column.name) for column in numbers)
        identity = f"values:{signature([place.file.rpartition('/')[2], place.sheet])}"
        likely = [place.findings.answer(Question(identity, QuestionKind.COLUMN, text, choices, file=place.file)) or ""]
    header.value = likely[0]
    return bool(header.value)


def total_position(header: Header) -> int | None:
    totals = [at for at in header.spare if re.search("total|^sum$", name_key(header.line[1][at]))]
    return totals[0] if len(totals) == 1 and header.measure is None else None


def one_row_a_month(dataset: Dataset, header: Header, grid: pl.DataFrame) -> pl.DataFrame:
    """`grid` has the side columns under their names, and the rest under their positions. An empty cell is no row."""
    total = total_position(header)
    parts = [
        grid.with_columns(
            pl.lit(None if at == total else header.line[1][at], pl.String).alias("month"),
            pl.col(str(at)).alias(_VALUE),
            pl.lit(header.label(at)).alias(LABEL),
            pl.lit(at == total).alias(ACROSS),
        )
        for at in (*header.months, *([] if total is None else [total]))
    ]
    rows = pl.concat(parts).filter(pl.col(_VALUE).str.strip_chars() != "")
    rows = rows.filter(pl.col(_VALUE).ne_missing(pl.col("month"))).sort(ROW, maintain_order=True)
    if header.measure is None:
        return rows.with_columns(pl.col(_VALUE).alias(header.value))
    measures = rows[str(header.measure)]
    rows = rows.with_columns(measures.replace({cell: name_key(cell) for cell in measures.drop_nulls()}).alias(_MEASURE))
    numbers = [column.name for column in dataset.columns if column.numeric]
    rows = rows.with_columns(pl.when(pl.col(_MEASURE) == name_key(name)).then(_VALUE).alias(name) for name in numbers)
    keys = [*header.positions, "month"]
    nth = pl.int_range(pl.len()).over(*keys, _MEASURE).alias("_nth")
    return rows.group_by(*keys, nth, maintain_order=True).agg(
        pl.exclude(*keys, OTHER).drop_nulls().first(), pl.first(OTHER)
    )
