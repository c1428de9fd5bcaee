"""The days on which a rate applies, for each of the two kinds of bill."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from calculations.engine.publication import EffectiveSpan

DAY = timedelta(days=1)


def days_of(first: date, last: date) -> frozenset[date]:
    return frozenset(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))


def spans_of(days: Iterable[date]) -> list[EffectiveSpan]:
    """The unbroken stretches among these days, earliest first."""
    spans: list[EffectiveSpan] = []
    for day in sorted(days):
        if spans and spans[-1].end + DAY == day:
            spans[-1] = EffectiveSpan(spans[-1].start, day)
        else:
            spans.append(EffectiveSpan(day, day))
    return spans


@dataclass(frozen=True)
class RateDays:
    """Days of service for calendar-month bills, and batch dates for batch bills.

    The two are the same for a statement with one effective date.
    """

    calendar: frozenset[date] = frozenset()
    batch: frozenset[date] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.calendar or self.batch)

    def __or__(self, other: RateDays) -> RateDays:
        return RateDays(self.calendar | other.calendar, self.batch | other.batch)

    def __and__(self, other: RateDays) -> RateDays:
        return RateDays(self.calendar & other.calendar, self.batch & other.batch)

    def __sub__(self, other: RateDays) -> RateDays:
        return RateDays(self.calendar - other.calendar, self.batch - other.batch)

    @property
    def either(self) -> frozenset[date]:
        return self.calendar | self.batch

    def within(self, first: date, last: date) -> RateDays:
        calendar, batch = (frozenset(d for d in days if first <= d <= last) for days in (self.calendar, self.batch))
        return RateDays(calendar, batch)

    @classmethod
    def of_row(
        cls, effective_from: date, effective_to: date, batch_from: date | None, batch_to: date | None, void: bool
    ) -> RateDays:
        """The days of a published rate, from its fields of these names."""
        calendar = frozenset() if void else days_of(effective_from, effective_to)
        return cls(calendar, days_of(batch_from or effective_from, batch_to) if batch_to else calendar)
