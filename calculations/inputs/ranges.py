"""Uploaded values beside their columns' plausible ranges."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import polars as pl

from calculations.engine.datasets import Column, Dataset
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.plausibility import ADVICE, doubtful_cells, series_doubt
from calculations.engine.ranges import Doubt
from calculations.engine.tables import FILE, ROW, Origin, Row, Table, cell_text
from calculations.inputs import frames
from calculations.inputs.models import Upload
from calculations.inputs.plans import Plan
from calculations.reading.problems import LISTED_PER_KIND, Problem, ProblemKind, Unreadable
from calculations.tariffs.selectors import parameter_rows
from portal import clock

_MOST_LISTED = 10
_ROWS_AT_ONCE = 20_000  # As objects, a million rows would fill the memory.


def unlikely_values(plan: Plan) -> list[str]:
    """A sentence for each unlikely value that the plan would add or change."""
    dataset = plan.dataset
    if not any(column.plausible for column in dataset.columns):
        return []
    rows = frames.stacked([plan.change.new, plan.change.updated])
    found = list(_in_series(dataset, rows) if dataset.bulk else _in_rows(plan, rows))
    more = [f"{len(found) - _MOST_LISTED:,} more values are unlikely."] if len(found) > _MOST_LISTED else []
    return [*found[:_MOST_LISTED], *more]


def _in_rows(plan: Plan, rows: pl.DataFrame) -> Iterator[str]:
    for column, row, doubt in _doubts(plan, rows):
        yield f"{row.origin}: {column.words} is {cell_text(row[column.name])}, {doubt.text}."


def _doubts(plan: Plan, rows: pl.DataFrame) -> Iterator[tuple[Column, Row, Doubt]]:
    parameters = Parameters(parameter_rows(plan.utility), Month.of(clock.today()))
    for some in rows.iter_slices(_ROWS_AT_ONCE):
        table = frames.table_of(plan.dataset, some)
        assert isinstance(table, Table)
        for column, found in doubtful_cells(plan.dataset, table.rows, parameters):
            yield from ((column, row, doubt) for row, doubt in found)


def _in_series(dataset: Dataset, rows: pl.DataFrame) -> Iterator[str]:
    series = frames.series_column(dataset).name
    for column in filter(lambda column: column.plausible, dataset.columns):
        cell = pl.col(column.name)
        summary = rows.group_by(series, frames.PARTITION).agg(
            least=cell.min(), most=cell.max(), sum=cell.sum(), n=pl.len()
        )
        for name, partition, least, most, total, count in summary.sort(frames.PARTITION, series).iter_rows():
            if found := series_doubt(column, Fraction(least), Fraction(most), Fraction(total) / count):
                words, doubt = found
                yield f"{name}, {frames.partition_label(dataset, partition)}: {column.words} {words}, {doubt.text}."


def refuse_impossible(plan: Plan) -> None:
    """Raise `Unreadable`, naming each cell, if the plan would save a value that cannot be right."""
    dataset = plan.dataset
    if not any(column.plausible for column in dataset.columns):
        return
    rows = frames.stacked([plan.change.new, plan.change.updated])
    if dataset.bulk:
        cells = list(_extremes(dataset, rows))
    else:
        cells = [(column, row[column.name], row.origin, doubt) for column, row, doubt in _doubts(plan, rows)]
    problems = [
        Problem(
            ProblemKind.NUMBER,
            origin.file,
            f"{cell_text(value)}, {doubt.text}",
            ADVICE,
            origin.sheet,
            origin.row,
            column.name,
        )
        for column, value, origin, doubt in cells
        if doubt.impossible
    ]
    if problems:
        raise Unreadable(dataset.name, problems[:LISTED_PER_KIND], {ProblemKind.NUMBER: len(problems)})


def _extremes(dataset: Dataset, rows: pl.DataFrame) -> Iterator[tuple[Column, Decimal, Origin, Doubt]]:
    """The doubts about each column's lowest and highest value.

    If any hour is impossible, the lowest or the highest is.
    """
    for column in dataset.columns:
        if column.plausible is None:
            continue
        cell = pl.col(column.name)
        ends = rows.filter((cell == cell.min()) | (cell == cell.max())).unique(column.name, keep="first")
        for value, file, row in ends.sort(column.name).select(column.name, FILE, ROW).iter_rows():
            if doubt := column.plausible.doubt(value, column.unit):
                yield column, value, Origin(file, row), doubt


def unlikely_in(upload: Upload) -> list[str]:
    """What whoever saves this upload in the portal must first confirm."""
    return [f"{part}, {text}" for part in upload.parts.all() for text in part.preview.get("unlikely", ())]
