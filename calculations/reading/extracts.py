"""One sheet to typed rows, each with its file, sheet and row."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.tables import FILE, ROW
from calculations.reading import cells, clocks, grids, other_months, signs, timekeeping, units
from calculations.reading.findings import Place, listed, rows_text
from calculations.reading.layout import bases, commas, mapping, meanings, obvious, spare, sums, wide
from calculations.reading.layout.header import PART, Header
from calculations.reading.layout.sifting import Sifter
from calculations.reading.limits import Allowance
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.tally import FOUND
from calculations.reading.values.columns import OFFSET
from calculations.reading.values.dates import ZONES

SHEET = "_sheet"
_UNKNOWN = "(not yet known)"
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]?)(\d\d?)(?::?00)?")


class Retyping(NamedTuple):
    """A second reading of one column of an extract.

    For a column whose kind differs from row to row: `spread` deals its cells out to the columns of `dataset`.
    """

    dataset: Dataset
    spread: Callable[[pl.DataFrame, Header], pl.DataFrame]


@dataclass
class Extractor:
    dataset: Dataset
    allowance: Allowance
    retyping: Retyping | None = None

    def rows(self, header: Header, place: Place, report: Callable[[float], None]) -> pl.DataFrame | None:
        """The extract's typed rows.

        None if a question or a problem stands in the way. Rows with bad cells are refused and left out.
        """
        dataset, findings = self.dataset, place.findings
        if not mapping.settle_columns(dataset, header, place):
            return None
        if header.across and not wide.settle_value(dataset, header, place):
            return None
        for column in header.lacking(dataset):
            # Its other questions are asked together with this one.
            header.given[column.name] = clocks.ask_account(header, place) or _UNKNOWN
        # Each stage asks all that it can. The next would only find faults that an answer may yet explain.
        asked = findings.times_asked
        grid = self._grid(header, place, report)
        if findings.times_asked > asked:
            return None
        raw = signs.netted(dataset, header, grids.named(dataset, header, grid, place), place)
        if self.retyping:
            dataset, raw = self.retyping.dataset, self.retyping.spread(raw, header)
        body = Sifter(dataset, header, place, raw)
        asides = list(bases.marked_rows(dataset, header, raw, place))
        if findings.times_asked > asked:
            return None
        keep = _data_rows(body, grid, asides)
        if findings.times_asked > asked:
            return None
        rows = _finished(body, keep)
        if rows is None or findings.times_asked > asked or _UNKNOWN in header.given.values():
            return None
        self._note_layout(header, place)
        names = [column.name for column in dataset.columns]
        rows = rows.select(*names, ROW, *[PART] * (PART in rows.columns))
        return rows.with_columns(pl.lit(place.file).alias(FILE), pl.lit(place.sheet).alias(SHEET))

    def _grid(self, header: Header, place: Place, report: Callable[[float], None]) -> pl.DataFrame:
        """The cells by position, once every column of amounts has its use."""
        dataset, asked = self.dataset, place.findings.times_asked
        if header.across and (total := wide.total_position(header)) is not None:
            header.helpers["total"] = total
        grid = commas.rejoined(dataset, header, grids.load(dataset, header, self.allowance, report), place)
        if place.findings.times_asked == asked:
            signs.take_sides(dataset, header, grid)
            spare.settle_amounts(dataset, header, grid, place)
        return grid

    def _note_layout(self, header: Header, place: Place) -> None:
        for note in (*header.sheet.notes, *header.notes):
            place.note(note)
        if header.above:
            above = rows_text([row for row, _ in header.above])
            place.note(f"The header is in row {header.row}. Left out {above} above it.")
        unused = [at for at in header.spare if at not in obvious.meter_columns(self.dataset, header)]
        if unused and not header.published and header.row:
            labels = listed([quoted(header.label(at)) for at in unused])
            place.note(f"Left out the column{'s' * (len(unused) > 1)} {labels}.")


def _data_rows(body: Sifter, grid: pl.DataFrame, asides: list[bases.Aside]) -> pl.Series | None:
    """Which rows are to be read; None if all are."""
    dataset, header, place, rows = body.dataset, body.header, body.place, body.values
    place.findings.tally.record(FOUND, None, rows)
    keep = body.data_rows([aside.rows for aside in asides])
    remarks, repeats = body.left_out.get("notes", []), body.left_out.get("the header again", [])
    if header.across:
        repeats = grid.filter(wide.heads_again(header))[ROW].to_list()
        remarks = [*remarks, *grid[ROW].filter(~grid[ROW].is_in(rows[ROW].implode()) & ~grid[ROW].is_in(repeats))]
    header.below_remarks = grids.lines_of(grid, remarks)
    bases.settle_remarks(dataset, header, place)
    for reason, marked in [*asides, *bases.other_tables(dataset, header, rows, keep, repeats, place)]:
        keep = pl.repeat(True, len(rows), eager=True) if keep is None else keep
        if len(left_out := rows.filter(keep & marked)):
            where = rows_text(left_out[ROW].unique().sort())
            place.note(f"Left out {where}, as answered: {reason}.")
            place.findings.tally.record(f"Left out, as answered: {reason}", left_out, None, f"{place}, {where}")
            keep &= ~marked
    return keep


def _finished(body: Sifter, keep: pl.Series | None) -> pl.DataFrame | None:
    """The sound rows, with the dataset's own signs, units and clock."""
    dataset, header, place, raw = body.dataset, body.header, body.place, body.raw
    months, timed = place.findings.options.only_months, meanings.is_timed(dataset)
    beside = [
        name for name in raw.columns if name == PART or (name.isdigit() and int(name) not in header.positions.values())
    ]
    rows, whole = body.values.with_columns(raw[name] for name in beside), True
    if keep is not None:
        if months is not None:
            keep &= body.sound | ~other_months.outside(dataset, rows, months)
        body.refuse_bad_cells(keep)
        complete = body.complete
        rows, whole = rows.filter(keep & complete), not (keep & ~complete).any()
    series = grids.series_of(dataset, rows)
    if timed:
        if (zone := header.helpers.get("zone")) is not None:
            rows = _with_zones(rows, str(zone), place, header.label(zone))
        if rows.is_empty():
            return rows
        rows, convention = timekeeping.settle(header, rows, body.typed.times, series, place)
        if convention is None:
            return None
        rows = clocks.to_instants(dataset, rows, convention, place)
    if months is not None:
        rows = rows.filter(~other_months.outside(dataset, rows, months, instants=True))
    if whole:
        rows = sums.without_sums(dataset, header, rows, place)
    return units.converted(dataset, header, signs.right_way_up(dataset, header, rows, raw, place), series, place)


def _with_zones(rows: pl.DataFrame, zone: str, place: Place, column: str) -> pl.DataFrame:
    offsets: dict[str, int | None] = {}
    for cell in rows[zone].drop_nulls().unique().head(1000):
        name = cells.tidied(cells.shown(cell)).upper()
        hours = _OFFSET.fullmatch(name)
        offsets[cell] = int(hours[1] + hours[2]) * 60 if hours and (hours[1] or not int(hours[2])) else ZONES.get(name)
        if offsets[cell] is None and name not in ("", "ET", "EPT", "EASTERN", "AMERICA/NEW_YORK", "US/EASTERN"):
            fault = Fault(ProblemKind.DATE, f"the time zone {quoted(cell)}", "It must be EST, EDT or UTC.")
            place.refuse(fault, rows.filter(pl.col(zone) == cell)[ROW][0], column)
    stated = pl.col(zone).replace_strict(offsets, default=None, return_dtype=pl.Int16) if offsets else pl.col(OFFSET)
    return rows.with_columns(pl.col(OFFSET).fill_null(stated))
