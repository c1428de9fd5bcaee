"""The sheet of an hourly dataset: the series that were used, each in time order."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.hourly_inputs import HOUR, UNITS, HourlyInput
from calculations.engine.tables import FILE, ROW
from calculations.workpaper.grid import Book, Heading, Sheet, Span, digits, stored
from calculations.workpaper.tables import column_number, width_for
from portal.clock import NEW_YORK

READINGS = "_readings"


class BulkSheet:
    """Readings as given; failing that, a total for each hour; failing that, a total for each series."""

    def __init__(self, dataset: Dataset, inputs: Sequence[HourlyInput], most_rows: int) -> None:
        self.dataset = dataset
        self._label = next(name for name in dataset.key if name != "time")
        self._denominator = inputs[0].denominator if inputs else 1
        # Two spellings of one series are two inputs, yet they must point at the same cells.
        distinct = {self._identity(series): series for series in inputs}
        readings = sum(series.rows.height for series in distinct.values())
        self.summarised = readings > most_rows
        self.has_hours = sum(len(series.hours) for series in distinct.values()) <= most_rows
        self._blocks: dict[tuple[str, range], tuple[int, pl.DataFrame]] = {}
        first = 1
        for identity, series in distinct.items():
            rows = self._added_up(series.rows) if self.summarised else series.rows
            self._blocks[identity] = first, rows
            first += rows.height
        self.note = f"Rows: {readings:,}. Series and hours that were not used are left out."
        if self.summarised:
            how = "in one hour, named by its beginning" if self.has_hours else "over its period, dated by the first"
            self.note = (
                f"Summarised, because its {readings:,} readings are more than the {most_rows:,} rows that a sheet is "
                f"given. Each row is the exact total of one {self._label}'s readings {how}. "
                "The case folder has every reading."
            )

    def _identity(self, series: HourlyInput) -> tuple[str, range]:
        return series.rows[self._label][0], series.hours

    def _added_up(self, rows: pl.DataFrame) -> pl.DataFrame:
        kept = [pl.col(self._label, "time", FILE, ROW).first(), pl.col(UNITS).sum(), pl.len().alias(READINGS)]
        return rows.group_by(HOUR, maintain_order=True).agg(kept) if self.has_hours else rows.select(kept)

    def span(self, series: HourlyInput) -> Span:
        first, rows = self._blocks[self._identity(series)]
        return Span(self.dataset.name, column_number(self.dataset, series.column), first, first + rows.height - 1)

    def has_one_row_an_hour(self, series: HourlyInput) -> bool:
        return self.has_hours and self._blocks[self._identity(series)][1].height == len(series.hours)

    def hour_spans(self, series: HourlyInput) -> list[Span]:
        whole, (_, rows) = self.span(series), self._blocks[self._identity(series)]
        starts = [whole.first + start for start in rows[HOUR].arg_unique()]
        return [whole._replace(first=first, last=end - 1) for first, end in pairwise([*starts, whole.last + 1])]

    def write(self, book: Book) -> None:
        sheet, columns = Sheet(book, self.dataset.name), self.dataset.columns
        files = {file for _, rows in self._blocks.values() for file in rows[FILE].unique()}
        extra = [Heading("read from", width_for(["read from", *files])), Heading("row", 10, True)]
        if self.summarised:
            extra[1:] = [Heading("first row", 10, True), Heading("readings", 10, True)]
        named = [Heading(column.name, 26 if column.name == "time" else 16, column.numeric) for column in columns]
        sheet.head([*named, *extra])
        for first, rows in self._blocks.values():
            for number, column in enumerate(columns):
                if column.numeric:
                    self._write_numbers(sheet, first, number, rows)
                else:
                    for position, text in enumerate(_texts(rows[column.name]), first):
                        sheet.text(position, number, text)
            for position, file in enumerate(rows[FILE], first):
                sheet.text(position, len(columns), file, "quiet")
            for number, name in enumerate([ROW, READINGS] if self.summarised else [ROW], len(columns) + 1):
                for position, count in enumerate(rows[name], first):
                    sheet.number(position, number, count, "0", "quiet")

    def _write_numbers(self, sheet: Sheet, first: int, column: int, rows: pl.DataFrame) -> None:
        shown = digits(Decimal(self._denominator).adjusted())
        for position, units in enumerate(rows[UNITS].to_list(), first):
            sheet.number(position, column, stored(units, self._denominator), shown, "input")


def _texts(values: pl.Series) -> pl.Series:
    """A column as the sheet shows it, with times as text.

    A time keeps its offset, which a spreadsheet's date cannot, so that November's two 01:00s stay apart.
    """
    if values.dtype == pl.Datetime:
        return values.dt.convert_time_zone(NEW_YORK.key).dt.to_string("%Y-%m-%dT%H:%M%:z")
    return values
