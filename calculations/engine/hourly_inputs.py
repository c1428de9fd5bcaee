"""Bringing one series of a bulk dataset into a formula, once it is known to be whole."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import polars as pl

from calculations.engine.datasets import Kind
from calculations.engine.hours import SECONDS_PER_HOUR, hour_label, local_time
from calculations.engine.months import Month, months_text
from calculations.engine.refusals import CaseRefusal
from calculations.engine.series import Series, Values
from calculations.engine.tables import FILE, REF, ROW, BulkTable, Origin
from portal.codes import code_key

HOUR, UNITS = "_hour", "_units"
MICROSECONDS_PER_HOUR = SECONDS_PER_HOUR * 1_000_000


class HourlyIndex:
    """A bulk table split into its series. Its key is (the series' column, time), and it has one number."""

    def __init__(self, table: BulkTable) -> None:
        self.dataset = table.dataset
        self.series_column = next(name for name in self.dataset.key if name != "time")
        self.value_column = next(column for column in self.dataset.columns if column.numeric)
        decimal = table.frame.schema[self.value_column.name]
        assert isinstance(decimal, pl.Decimal)
        self.denominator = 10**decimal.scale
        frame = table.frame.with_columns(
            (pl.col("time").to_physical() // MICROSECONDS_PER_HOUR).alias(HOUR),
            pl.col(self.value_column.name).to_physical().alias(UNITS),
        )
        self.names: list[str] = []
        self.frames: dict[str, list[pl.DataFrame]] = {}
        for (name,), rows in frame.partition_by(self.series_column, as_dict=True).items():
            self.names.append(str(name))
            self.frames.setdefault(self._key(str(name)), []).append(rows)

    def _key(self, name: str) -> str:
        return code_key(name) if self.dataset.column(self.series_column).kind == Kind.CODE else name

    def series(self, name: str, hours: range) -> HourlyInput:
        if self._key(name) not in self.frames:
            held = f" It holds {', '.join(sorted(self.names)[:20])}." if self.names else ""
            raise self._refusal(name, f"has no rows.{'' if self.dataset.customer_data else held}")
        whole = pl.concat(self.frames[self._key(name)])
        rows = whole.filter(pl.col(HOUR).is_between(hours.start, hours.stop - 1)).sort("time")
        if rows.is_empty():
            held = months_text(Month.of(local_time(hour)) for hour in whole[HOUR].unique())
            wanted = f"{local_time(hours[0]).date()} to {local_time(hours[-1]).date()}"
            raise self._refusal(name, f"has no rows for {wanted}. It holds {held}: is this the wrong month's file?")
        missing = sorted(set(hours) - set(rows[HOUR]))
        if missing:
            listed = ", ".join(map(hour_label, missing[:5])) + (" and more" if len(missing) > 5 else "")
            raise self._refusal(name, f"lacks {len(missing)} of its {len(hours)} hours: {listed}.")
        return HourlyInput(self, name, hours, rows)

    def _refusal(self, name: str, predicate: str) -> CaseRefusal:
        return CaseRefusal(f"{self.dataset.name}: {self.series_column} {name} {predicate}", dataset=self.dataset.name)


class HourlyInput(Series):
    """One series of a bulk dataset. `rows` are its source rows in time order; those of one hour add up."""

    def __init__(self, index: HourlyIndex, key: str, hours: range, rows: pl.DataFrame) -> None:
        self.dataset, self.column, self.denominator = index.dataset, index.value_column.name, index.denominator
        self.key, self.hours, self.rows = key, hours, rows
        self.dataset_name, self.unit = index.dataset.name, index.value_column.unit
        self.name = f"{self.dataset_name} {self.column} ({key})"

    def compute(self) -> Values:
        hourly = self.rows.group_by(HOUR, maintain_order=True).agg(pl.col(UNITS).sum())
        return Values(hourly[UNITS].to_list(), self.denominator)

    def total(self) -> Fraction:
        return Fraction(int(self.rows[UNITS].sum()), self.denominator)

    @cached_property
    def origins(self) -> list[tuple[Origin, int]]:
        """Each source file's first row, with the last row used from it."""
        rows = self.rows if REF in self.rows.columns else self.rows.with_columns(pl.lit("").alias(REF))
        spans = rows.group_by(FILE, REF, maintain_order=True).agg(first=pl.col(ROW).min(), last=pl.col(ROW).max())
        return [(Origin(file, first, ref=ref), last) for file, ref, first, last in spans.iter_rows()]
