"""A sheet's cells below its header: first by position, and then under the dataset's own column names."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import polars as pl

from calculations.engine.datasets import Dataset, column_in_words
from calculations.engine.tables import ROW
from calculations.reading import cells
from calculations.reading.containers.sheets import OTHER, Line, schema_of
from calculations.reading.findings import Place
from calculations.reading.layout import obvious, periods, spare, times, wide
from calculations.reading.layout.header import PART, Header
from calculations.reading.limits import Allowance

_MOST_REMARKS = 2_000


def load(dataset: Dataset, header: Header, allowance: Allowance, report: Callable[[float], None]) -> pl.DataFrame:
    """Each column that is used or may matter, named by its position."""
    used = header.used
    others = [at for at in (*header.spare, *header.unnamed) if _may_matter(dataset, header, at)]
    wanted = sorted({*used, *others})
    frames = [pl.DataFrame(schema=schema_of(wanted))]
    for frame in header.sheet.frames(header.line, wanted):
        if all(frame[str(at)].has_nulls() for at in wanted):
            frame = frame.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
        allowance.take_rows(len(frame) * max(1, len(header.across)))
        if not header.sheet.separator:
            allowance.repeat(int(frame.estimated_size()))
        frames.append(frame)
        report(header.sheet.done)
    grid = pl.concat(frames).rechunk()  # Later, each column would be copied under both of its names.
    del frames
    return _unmerged(dataset, header, grid) if header.sheet.markings.merges else grid


def _may_matter(dataset: Dataset, header: Header, at: int) -> bool:
    """Whether a column that is not used is worth loading.

    Bulk data has no memory for every column, so its first rows must speak for the rest.
    """
    if not dataset.bulk:
        return True
    if header.published or not (texts := header.below(at)):
        return False
    return (
        len(set(texts)) < 8
        or at in obvious.meter_columns(dataset, header)
        or spare.holds_amounts(header.label(at), texts)
    )


def _unmerged(dataset: Dataset, header: Header, grid: pl.DataFrame) -> pl.DataFrame:
    """A label that is merged down several rows holds for each. An amount so merged is there once."""
    amounts = {at for name, at in header.positions.items() if dataset.column(name).numeric}
    amounts |= {*header.across, header.helpers.get("credit", -1)}
    merges = sorted(merge for merge in header.sheet.markings.merges if merge[1] > header.row)
    for at in {at for at, _, _ in merges} - amounts:
        if str(at) not in grid.columns or (
            at not in header.used and spare.holds_amounts(header.label(at), header.below(at))
        ):
            continue
        firsts, lasts = (
            pl.Series(ends) for ends in zip(*(merge[1:] for merge in merges if merge[0] == at), strict=True)
        )
        nearest = (firsts.search_sorted(grid[ROW], side="right").cast(pl.Int64) - 1).clip(0)
        first = pl.when(pl.col(ROW).is_between(firsts.gather(nearest), lasts.gather(nearest))).then(
            firsts.gather(nearest)
        )
        top = first.replace_strict(grid[ROW], grid[str(at)], default=None)
        grid = grid.with_columns(pl.col(str(at)).fill_null(top))
    return grid


def named(dataset: Dataset, header: Header, grid: pl.DataFrame, place: Place) -> pl.DataFrame:
    """One row of text for each row of data. The columns that are not the dataset's stay under their positions."""
    others = [str(at) for at in sorted((*header.spare, *header.unnamed)) if str(at) in grid.columns]
    if others:
        grid = grid.with_columns(pl.coalesce(*others, OTHER).alias(OTHER))
    if meters := [str(at) for at in obvious.meter_columns(dataset, header)]:
        names = (pl.col(name).str.strip_chars(f" {cells.NUMBER}").fill_null("") for name in meters)
        grid = grid.with_columns(pl.concat_str(*names, separator=" ").str.strip_chars().replace("", None).alias(PART))
    raw = grid.with_columns(pl.col(str(at)).alias(name) for name, at in header.positions.items())
    if header.across:
        raw = wide.one_row_a_month(dataset, header, raw)
        what = "Months" if header.months else "Hours" if header.across_name == "time" else "The names"
        of = f", of {column_in_words(header.value)}" if header.value else ""
        place.note(f"{what} across the top were read as one row each{of}.")
    raw = raw.with_columns(pl.lit(None, pl.String).alias(c.name) for c in dataset.columns if c.name not in raw.columns)
    if given := {name: text for name, text in header.given.items() if name != PART or not meters}:
        # A title speaks for the rows of data, and must not make data of a note or a blank row.
        numbers = (pl.col(c.name).str.contains(r"\d|^\W*-\W*$|^\x04|^#") for c in dataset.columns if c.numeric)
        labels = [pl.col(name).is_not_null() for name in header.positions if not dataset.column(name).optional]
        filled = pl.any_horizontal(*numbers, pl.sum_horizontal(*labels, 0) > 1, pl.lit(bool(header.across)))
        raw = raw.with_columns(pl.when(filled).then(pl.lit(text)).alias(name) for name, text in given.items())
    if "day" in header.helpers:
        raw = times.with_days(header, raw, series_of(dataset, raw))
    return periods.with_years(header, raw, place)


def series_of(dataset: Dataset, rows: pl.DataFrame) -> list[str]:
    """The columns that tell one run of times from another."""
    return [name for name in (*dataset.key, PART) if name != "time" and name in rows.columns]


def lines_of(grid: pl.DataFrame, rows: Iterable[int]) -> list[Line]:
    """Those rows as the sheet has them. A cell of a column that was not loaded comes last."""
    positions = [int(name) for name in grid.columns if name.isdigit()]
    found = grid.filter(pl.col(ROW).is_in(list(rows))).head(_MOST_REMARKS) if rows else grid.clear()
    return [
        (row[ROW], [(row.get(str(at)) or "").strip() for at in range(max(positions) + 1)] + [row[OTHER] or ""])
        for row in found.iter_rows(named=True)
    ]
