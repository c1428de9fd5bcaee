"""The average of one series' released prices over a billing period."""

from collections.abc import Sequence
from datetime import date, datetime
from enum import StrEnum
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from calculations.engine.hours import hours_between
from calculations.engine.mechanism import Mechanism
from calculations.engine.numbers import fixed
from filings.releases.released_months import Loads, ReleasedMonth, released_months
from filings.releases.selectors import days_text, unreleased
from portal.refusal import Refusal
from portal.utilities.models import Utility


class Weighting(StrEnum):
    LOAD = "load"
    HOURS = "hours"


class Average(NamedTuple):
    value: str
    hours: int
    method: str
    releases: list[int]


def average(
    utility: Utility,
    mechanism: Mechanism,
    key: str,
    first: date,
    last: date,
    weighting: Weighting,
    known_at: datetime | None = None,
) -> Average:
    """Of the prices as released, so that billing can reproduce it. It is rounded once, to their places."""
    months = released_months(utility, mechanism, first, last, known_at)
    return average_over(months, mechanism, key, first, last, weighting)


def average_over(
    months: Sequence[ReleasedMonth], mechanism: Mechanism, key: str, first: date, last: date, weighting: Weighting
) -> Average:
    """The same, from months that are at hand. Each has its own loads, since a class may be given another series."""
    by_month = [
        {day: each for day, each in month.days.items() if first <= day <= last and key in each.prices}
        for month in months
    ]
    days = {day: each for own in by_month for day, each in own.items()}
    if len(days) <= (last - first).days:
        gaps = unreleased(first, last, days)
        lacking = sum(len(hours_between(*gap)) for gap in gaps)
        raise Refusal(
            f"There is no average for this period: {mechanism.title} for {key} is not released for "
            f"{days_text(gaps)} ({lacking:,} hours)."
        )
    if weighting == Weighting.LOAD and mechanism.weighting is None:
        raise Refusal(f"{mechanism.title} has no load to be weighted by.")
    weighted, weight, hours, sources = Fraction(0), Fraction(0), 0, dict[str, None]()
    for month, own in zip(months, by_month, strict=True):
        units, places = _as_units([each.prices[key] for each in own.values()])
        loads = month.loads(key, min(own), max(own)) if weighting == Weighting.LOAD else Loads([1] * len(units), 1, "")
        assert len(loads.numerators) == len(units)
        weighted += Fraction(sum(map(mul, units, loads.numerators)), loads.denominator * 10**places)
        weight += Fraction(sum(loads.numerators), loads.denominator)
        hours, sources[loads.source] = hours + len(units), None
    method = f"Σ released price ÷ {hours:,} hours: every hour counts alike."
    if weighting == Weighting.LOAD:
        method = f"Σ (released price × load) ÷ Σ load over {hours:,} hours, with {' and '.join(sources)}."
        if weight <= 0:
            raise Refusal(f"There is no load-weighted average: {' and '.join(sources)} does not add up to above zero.")
    value = fixed(weighted / weight, _places(days[first].prices[key]))
    return Average(value, hours, method, [each.release for each in days.values()])


def _places(day: str) -> int:
    return len(day.partition(" ")[0].partition(".")[2])


def _as_units(days: Sequence[str]) -> tuple[list[int], int]:
    """The days' prices as counts of the last place, and how many places that is."""
    places, units = max(map(_places, days)), list[int]()
    for day in days:
        own = map(int, day.replace(".", "").split())
        units += own if (short := places - _places(day)) == 0 else (each * 10**short for each in own)
    return units, places
