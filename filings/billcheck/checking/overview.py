"""What must be known of a whole extract before any part of it is priced."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from calculations.engine.months import Month

_STRAYS = 10  # A month with fewer than one line for so many of the busiest month's is not one that the extract covers.
_FEWEST_FOR_A_HABIT = 20  # lines


@dataclass
class Overview:
    lines: set[str] = field(default_factory=set)
    days: set[date] = field(default_factory=set)  # the first and last of each column of dates
    batch_months: set[str] = field(default_factory=set)
    marks_cancels: bool = False
    is_sample: bool = True
    _lines_by_month: Counter[Month] = field(default_factory=Counter)
    _lines_by_delay: Counter[timedelta] = field(default_factory=Counter)

    def add(self, piece: pl.DataFrame) -> None:
        self.lines.update(piece["line"].unique())
        if "batch" in piece and "billing_month" in piece:
            self.batch_months.update(piece["billing_month"].drop_nulls().unique())
        self.marks_cancels |= "cancel" in piece
        self.is_sample = self.is_sample and bool(piece["account"].str.starts_with("SAMPLE-").all())
        for days in (column for column in piece if column.dtype == pl.Date):
            self.days.update(day for day in (days.min(), days.max()) if isinstance(day, date))
        dated = [name for name in ("issued", "batch_date", "end", "billing_month") if name in piece]
        for row in piece.group_by(dated).len().iter_rows(named=True):
            day = row.get("issued") or row.get("batch_date") or row["end"]
            if 1900 <= day.year < 2200:
                self._lines_by_month[Month.of(day)] += row["len"]
            if month := row.get("billing_month"):
                day = max(day, Month.parse(month).first_day)
            self._lines_by_delay[day - row["end"]] += row["len"]

    @property
    def usual_delay(self) -> timedelta:
        """The median time from a bill's last day of service to its issue, or zero if lines are too few to tell."""
        counts, passed = self._lines_by_delay, 0
        for delay in sorted(counts) if counts.total() >= _FEWEST_FOR_A_HABIT else ():
            if 2 * (passed := passed + counts[delay]) >= counts.total():
                return max(delay, timedelta(0))
        return timedelta(0)

    @property
    def past_months(self) -> set[Month]:
        """The months before those that the extract covers, from which it has a few lines."""
        counts = self._lines_by_month
        covered = [month for month, count in counts.items() if count * _STRAYS >= max(counts.values())]
        return {month for month in counts if month < min(covered)}
