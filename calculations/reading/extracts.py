"""One sheet to typed rows, each with its file, sheet and row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.tables import FILE, ROW
from calculations.reading import cells, clocks, other_months
from calculations.reading.containers.sheets import schema_of
from calculations.reading.findings import Place, listed, rows_text
from calculations.reading.layout import mapping, nyiso, wide
from calculations.reading.layout.headers import Header
from calculations.reading.layout.sifting import Sifter
from calculations.reading.limits import Allowance
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.values.columns import OFFSET
from calculations.reading.values.dates import ZONES

SHEET = "_sheet"
_ZONE = "_zone"


class Retyping(NamedTuple):
    """For a column whose kind differs from row to row: `spread` deals its cells out to the columns of `dataset`."""

    dataset: Dataset
    spread: Callable[[pl.DataFrame, Header], pl.DataFrame]


@dataclass
class Extractor:
    dataset: Dataset
    allowance: Allowance
    retyping: Retyping | None = None

    def rows(self, header: Header, place: Place, report: Callable[[float], None]) -> pl.DataFrame | None:
        """None if a question or a problem stands in the way. Rows with bad cells are refused and left out."""
        dataset = self.dataset
        if header.months:
            wide.find_measure(dataset, header)
        if not mapping.settle_columns(dataset, header, place):
            return None
        if header.months and not wide.settle_value(dataset, header, place):
            return None
        timed = dataset.column(dataset.partition).kind == Kind.TIME
        zone = header.spare_named(*nyiso.TIME_ZONE_NAMES) if timed else None
        account = clocks.ask_account(header, place) if header.lacking(dataset) else ""
        stated = zone is not None or (timed and any(map(_has_offset, header.below(header.positions["time"])[:1])))
        convention = clocks.ask_convention(header, place, zoned=stated)
        if account is None or convention is None:
            return None
        raw = self._cells(header, place, zone, report)
        if account:
            raw = raw.with_columns(pl.lit(account).alias(header.lacking(dataset)[0].name))
        if self.retyping:
            dataset, raw = self.retyping.dataset, self.retyping.spread(raw, header)
        body = Sifter(dataset, header, place, raw)
        rows = body.values.with_columns(raw[_ZONE]) if zone is not None else body.values
        months = place.findings.options.only_months
        if (keep := body.data_rows()) is not None:
            if months is not None:
                keep &= body.sound | ~other_months.outside(dataset, rows, months)
            before = place.findings.counts.total()
            body.refuse_bad_cells(keep)
            rows = rows.filter(keep if place.findings.counts.total() == before else keep & body.sound)
        if zone is not None:
            rows = _with_zones(rows, place, header.label(zone))
        if timed:
            rows = clocks.to_instants(dataset, rows, convention, place) if len(rows) else rows.drop(OFFSET)
        if months is not None:
            rows = rows.filter(~other_months.outside(dataset, rows, months, instants=True))
        return rows.with_columns(pl.lit(place.file).alias(FILE), pl.lit(place.sheet).alias(SHEET))

    def _cells(self, header: Header, place: Place, zone: int | None, report: Callable[[float], None]) -> pl.DataFrame:
        """As text, under the dataset's column names."""
        day = _day_position(header)
        total = wide.total_position(header) if header.months else None
        helpers = [at for at in (zone, day, total, header.measure) if at is not None]
        wanted = sorted({*header.positions.values(), *header.months, *helpers})
        frames = [pl.DataFrame(schema=schema_of(wanted))]
        for frame in header.sheet.frames(header.line, wanted):
            if all(frame[str(at)].has_nulls() for at in wanted):
                frame = frame.filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
            self.allowance.take_rows(len(frame) * max(1, len(header.months)))
            if not header.sheet.separator:
                self.allowance.repeat(int(frame.estimated_size()))
            frames.append(frame)
            report(header.sheet.done)
        grid = pl.concat(frames).rechunk()  # Later, each column would be copied under both of its names.
        del frames
        grid = grid.with_columns(pl.col(str(at)).alias(name) for name, at in header.positions.items())
        if zone is not None:
            grid = grid.with_columns(pl.col(str(zone)).alias(_ZONE))
        if day is not None:
            grid = grid.with_columns(time=pl.col(str(day)).str.strip_suffix(" 00:00:00") + " " + pl.col("time"))
        if header.months:
            place.note(
                f"Months across the top were read as one row a month{f', of {header.value}' * bool(header.value)}."
            )
            grid = wide.one_row_a_month(self.dataset, header, grid)
        self._note_layout(header, place, [at for at in header.spare if at not in helpers])
        absent = (column.name for column in self.dataset.columns if column.name not in grid.columns)
        grid = grid.with_columns(pl.lit(None, pl.String).alias(name) for name in absent)
        return grid.drop(map(str, wanted))

    def _note_layout(self, header: Header, place: Place, unused: list[int]) -> None:
        for note in header.sheet.notes:
            place.note(note)
        if header.above:
            place.note(
                f"The header is in row {header.row}. Left out {rows_text([row for row, _ in header.above])} above it."
            )
        if unused and not header.published:
            place.note(
                f"Left out the column{'s' * (len(unused) > 1)} {listed([quoted(header.label(at)) for at in unused])}."
            )


def _has_offset(cell: str) -> bool:
    return ":" in cell and (cell.upper().endswith(tuple(ZONES)) or cell[-6:-5] in "+-" and cell.count(":") > 1)


def _day_position(header: Header) -> int | None:
    """The date column beside a time column that holds only the time of day."""
    times = header.below(header.positions["time"])[:1] if "time" in header.positions else []
    return header.spare_named("date", "day") if times and 0 < times[0].find(":") < 3 else None


def _with_zones(rows: pl.DataFrame, place: Place, column: str) -> pl.DataFrame:
    offsets: dict[str, int | None] = {}
    for cell in rows[_ZONE].drop_nulls().unique().head(1000):
        name = cells.tidied(cell).upper()
        offsets[cell] = ZONES.get(name)
        if name not in (*ZONES, "", "ET", "EPT", "EASTERN", "AMERICA/NEW_YORK"):
            fault = Fault(ProblemKind.DATE, f"the time zone {quoted(cell)}", "It must be EST, EDT or UTC.")
            place.refuse(fault, rows.filter(pl.col(_ZONE) == cell)[ROW][0], column)
    stated = pl.col(_ZONE).replace_strict(offsets, default=None, return_dtype=pl.Int16) if offsets else pl.col(OFFSET)
    return rows.with_columns(pl.col(OFFSET).fill_null(stated)).drop(_ZONE)
