"""Bringing one series of a bulk dataset into a formula, once it is known to be whole."""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

import polars as pl

from calculations.engine.coverage import MICROSECONDS_PER_HOUR, Coverage, coverage
from calculations.engine.datasets import Kind
from calculations.engine.hours import local_time
from calculations.engine.months import Month, months_text
from calculations.engine.refusals import CaseRefusal
from calculations.engine.series import Series, Values
from calculations.engine.tables import FILE, REF, ROW, BulkTable, Origin
from portal.codes import code_key

HOUR, UNITS = "_hour", "_units"


class HourlyIndex:
    """A bulk table in order of series and time, so that any series' hours are one slice of it.

    The table's key is (the series' column, time), and it has one number.
    """

    def __init__(self, table: BulkTable) -> None:
        self.dataset, self.frame = table.dataset, table.frame
        self.series_column = next(name for name in self.dataset.key if name != "time")
        self.value_column = next(column for column in self.dataset.columns if column.numeric)
        decimal = self.frame.schema[self.value_column.name]
        assert isinstance(decimal, pl.Decimal)
        self.denominator = 10**decimal.scale
        runs = self.frame[self.series_column].rle().struct.unnest()
        self.names: list[str] = runs["value"].unique(maintain_order=True).to_list()
        keys = {name: self._key(name) for name in self.names}
        self.times = self.frame["time"].to_physical().rechunk()
        self.units = self.frame[self.value_column.name].to_physical().rechunk()
        self.order: pl.Series | None = None  # the frame's row numbers, unless it is in order already
        distinct, lengths = list(dict.fromkeys(keys.values())), runs["len"]
        if len(distinct) < runs.height or not self._ascends(lengths):
            lengths = self._sort(keys, distinct)
        bounds = pairwise(accumulate(lengths, initial=0))
        self.spans = {key: range(*span) for key, span in zip(distinct, bounds, strict=True)}
        self.steps = self.times.diff()

    def _key(self, name: str) -> str:
        return code_key(name) if self.dataset.column(self.series_column).kind == Kind.CODE else name

    def _ascends(self, lengths: pl.Series) -> bool:
        """Whether time goes back only where one series ends and the next begins."""
        return set((self.times[1:] < self.times[:-1]).arg_true() + 1) <= set(accumulate(lengths))

    def _sort(self, keys: dict[str, str], distinct: list[str]) -> pl.Series:
        """Put the rows in order of series and time, and return each series' count of rows."""
        numbers = {key: number for number, key in enumerate(distinct)}
        series = self.frame[self.series_column].replace_strict(
            {name: numbers[key] for name, key in keys.items()}, return_dtype=pl.UInt32
        )
        rows = pl.DataFrame({"series": series, "time": self.times}).with_row_index()
        groups = rows.group_by("series").agg(pl.col("index").sort_by("time")).sort("series")["index"]
        self.order = groups.explode()
        self.times, self.units = self.times.gather(self.order), self.units.gather(self.order)
        return groups.list.len()

    def source_rows(self, span: range) -> pl.DataFrame:
        if self.order is None:
            return self.frame.slice(span.start, len(span))
        return self.frame[self.order.slice(span.start, len(span))]

    def series(self, name: str, hours: range) -> HourlyInput:
        whole, about = self.spans.get(self._key(name)), f"{self.dataset.name}: {self.series_column} {name}"
        if whole is None:
            listed = self.names and not self.dataset.customer_data
            held = f" It holds {', '.join(sorted(self.names)[:20])}." if listed else ""
            raise CaseRefusal(f"{about} has no rows.{held}", dataset=self.dataset.name)
        edges = (hour * MICROSECONDS_PER_HOUR for hour in (hours.start, hours.stop))
        span = range(*(self._position(edge, whole) for edge in edges))
        fault, warning = self._coverage(span, hours) if span else self._wrong_months(whole, hours)
        if fault:
            raise CaseRefusal(f"{about} {fault}", dataset=self.dataset.name)
        return HourlyInput(self, name, hours, span, warning and f"{about} {warning}")

    def _position(self, time: int, whole: range) -> int:
        """Where a series reaches that time. Most often all of the series is wanted, which needs no search."""
        if time <= self.times[whole.start]:
            return whole.start
        return (
            whole.stop if time > self.times[whole.stop - 1] else bisect_left(self.times, time, whole.start, whole.stop)
        )

    def _coverage(self, span: range, hours: range) -> Coverage:
        """How well the readings in `span` cover those hours.

        Evenly spaced readings, the usual kind, are known to be whole without looking at each.
        """
        per_hour, left_over = divmod(len(span), len(hours))
        on_the_hour = self.times[span.start] == hours.start * MICROSECONDS_PER_HOUR
        if on_the_hour and not left_over and (per_hour == 1 or self.dataset.sub_hourly):
            steps = self.steps.slice(span.start + 1, len(span) - 1)
            if steps.min() == steps.max() == Fraction(MICROSECONDS_PER_HOUR, per_hour):
                return Coverage()
        return coverage(self.times.slice(span.start, len(span)).to_list(), hours, sub_hourly=self.dataset.sub_hourly)

    def _wrong_months(self, whole: range, hours: range) -> Coverage:
        own_hours = (self.times.slice(whole.start, len(whole)) // MICROSECONDS_PER_HOUR).unique()
        held = months_text(Month.of(local_time(hour)) for hour in own_hours)
        wanted = f"{local_time(hours[0]).date()} to {local_time(hours[-1]).date()}"
        return Coverage(f"has no rows for {wanted}. It holds {held}: is this the wrong month's file?")


class HourlyInput(Series):
    """One series of a bulk dataset. The readings of one hour add up."""

    def __init__(self, index: HourlyIndex, key: str, hours: range, span: range, warning: str) -> None:
        self.dataset, self.column, self.denominator = index.dataset, index.value_column.name, index.denominator
        self.key, self.hours, self.warning, self._index, self._span = key, hours, warning, index, span
        self.dataset_name, self.unit = index.dataset.name, index.value_column.unit
        self.name = f"{self.dataset_name} {self.column} ({key})"
        self.id = ("series", self.dataset_name, code_key(key))
        self._units = index.units.slice(span.start, len(span))

    @cached_property
    def rows(self) -> pl.DataFrame:
        """Its source rows in time order, each with its HOUR and its number as whole UNITS of the last place."""
        rows = self._index.source_rows(self._span)
        return rows.hstack(
            [(rows["time"].to_physical() // MICROSECONDS_PER_HOUR).alias(HOUR), self._units.alias(UNITS)]
        )

    def compute(self) -> Values:
        if self.warning:  # the readings are not evenly spaced
            hourly = self.rows.group_by(HOUR, maintain_order=True).agg(pl.col(UNITS).sum())
            return Values(hourly[UNITS].to_list(), self.denominator)
        units, per_hour = self._units.to_list(), len(self._span) // len(self.hours)
        by_hour = zip(*(units[offset::per_hour] for offset in range(per_hour)), strict=True)
        return Values(list(map(sum, by_hour)), self.denominator)

    def total(self) -> Fraction:
        return Fraction(int(self._units.sum()), self.denominator)

    @cached_property
    def origins(self) -> list[tuple[Origin, int]]:
        """Each source file's first row, with the last row used from it."""
        rows = self.rows if REF in self.rows.columns else self.rows.with_columns(pl.lit("").alias(REF))
        spans = rows.group_by(FILE, REF, maintain_order=True).agg(first=pl.col(ROW).min(), last=pl.col(ROW).max())
        return [(Origin(file, first, ref=ref), last) for file, ref, first, last in spans.iter_rows()]
