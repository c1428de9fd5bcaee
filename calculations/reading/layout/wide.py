"""Months, classes or hours across the top, turned into one row for each."""

from __future__ import annotations

import re

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.reading.cells import name_key
from calculations.reading.containers.sheets import OTHER
from calculations.reading.findings import Place
from calculations.reading.layout.header import Header
from calculations.reading.layout.mapping import signature
from calculations.reading.options import Question, QuestionKind
from calculations.reading.problems import Fault, ProblemKind

# The column that a value stood in, and whether that is the column of each row's total.
LABEL, ACROSS = "_label", "_across"
_VALUE, _MEASURE, _NTH = "_value", "_measure", "_nth"


def settle_value(dataset: Dataset, header: Header, place: Place) -> bool:
    """Which of the dataset's numbers lies under the months. False if that is still open."""
    numbers = [column for column in dataset.columns if column.numeric]
    required = [column.name for column in numbers if not column.optional]
    if header.across_name != "time" and len(set(header.across.values())) < len(header.across):
        place.refuse(
            Fault(ProblemKind.LAYOUT, f"two columns for one {header.across_name}", "Delete one of them."), header.row
        )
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
        text = f"{place} has {'months' if header.months else 'names'} across the top. What are the numbers under them?"
        choices = tuple((column.name, column.name) for column in numbers)
        identity = f"values:{signature([place.file.rpartition('/')[2], place.sheet])}"
        likely = [place.findings.answer(Question(identity, QuestionKind.COLUMN, text, choices, file=place.file)) or ""]
    header.value = likely[0]
    return bool(header.value)


def total_position(header: Header) -> int | None:
    totals = [at for at in header.spare if re.search("total|^sum$", name_key(header.line[1][at]))]
    return totals[0] if len(totals) == 1 and header.measure is None and header.across_name != "time" else None


def heads_again(header: Header) -> pl.Expr:
    """Whether a row repeats the names across the top."""
    named = [*header.across, *([header.helpers["day"]] if "day" in header.helpers else [])]
    same = (pl.col(str(at)).str.strip_chars().eq_missing(header.line[1][at]) for at in named)
    return pl.all_horizontal(same)


def one_row_a_month(dataset: Dataset, header: Header, grid: pl.DataFrame) -> pl.DataFrame:
    """Turn a table with months across the top into one row for each.

    `grid` has the side columns under their names, and the rest under their positions. An empty cell is no row.
    """
    total, name = header.helpers.get("total"), header.across_name
    positions = [*header.across, *([] if total is None else [total])]
    labels: dict[int, str | None] = {at: header.across.get(at) for at in positions}
    last = positions[-1]
    if name == "time" and re.fullmatch(r"(?i)0?0:00(?::00)?|12(?::00){0,2} ?AM", header.across[last]):
        labels[last] = "24:00"
    sides = grid.filter(~heads_again(header)).with_row_index(_NTH)
    parts = [
        sides.select(
            pl.exclude(*map(str, positions)),
            pl.lit(labels[at], pl.String).alias(name),
            *(pl.lit(found.get(at), pl.String).alias(other) for other, found in header.beside.items()),
            pl.col(str(at)).alias(_VALUE),
            pl.lit(header.label(at)).alias(LABEL),
            pl.lit(at == total).alias(ACROSS),
        ).filter(pl.col(_VALUE).str.strip_chars() != "")
        for at in positions
    ]
    rows = pl.concat(parts).sort(_NTH, maintain_order=True).drop(_NTH)
    if header.measure is None:
        return rows.with_columns(pl.col(_VALUE).alias(header.value))
    measures = rows[str(header.measure)]
    rows = rows.with_columns(measures.replace({cell: name_key(cell) for cell in measures.drop_nulls()}).alias(_MEASURE))
    numbers = [column.name for column in dataset.columns if column.numeric]
    rows = rows.with_columns(pl.when(pl.col(_MEASURE) == name_key(name)).then(_VALUE).alias(name) for name in numbers)
    keys = [*header.positions, "month"]
    nth = pl.int_range(pl.len()).over(*keys, _MEASURE).alias(_NTH)
    return rows.group_by(*keys, nth, maintain_order=True).agg(
        pl.exclude(*keys, OTHER).drop_nulls().first(), pl.first(OTHER)
    )
