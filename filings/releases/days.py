"""A run's prices cut into days, and how they differ from those released."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from calculations.engine.hours import hour_label, hours_between, local_time
from calculations.engine.months import long_date
from calculations.runs.frozen import FrozenCase
from calculations.runs.hourly import stored_hourly
from calculations.runs.models import Run
from filings.releases.models import Release
from filings.releases.reach import stretches
from filings.releases.selectors import days_between, newest_releases

Prices = dict[str, list[str]]


def prices_by_day(run: Run, hourly: pl.DataFrame | None = None) -> dict[date, Prices]:
    """The days that the run speaks for (see `stretches`), from its stored hourly figures unless others are given."""
    hourly = stored_hourly(run.outcome) if hourly is None else hourly
    last = local_time(hourly["hour"].sort().item(-1)).date()
    terms = stretches(run.utility, run.declaration, run.month, FrozenCase.of(run).history)
    first = max((term.start for term in terms if term.start <= last), default=run.month.first_day)
    return {day: _prices_on(day, hourly) for day in days_between(first, last)}


def _prices_on(day: date, hourly: pl.DataFrame) -> Prices:
    hours = hours_between(day, day)
    rows = hourly.filter(pl.col("hour").is_between(hours[0], hours[-1])).sort("hour")
    return dict(rows.group_by("key", maintain_order=True).agg("value").iter_rows())


def already_released(run: Run, days: Mapping[date, Prices]) -> dict[date, Release]:
    return {release.day: release for release in newest_releases(run.utility, run.declaration, min(days), max(days))}


def differences(release: Release, prices: Prices) -> list[tuple[int, str, str, str]]:
    """The hour, the key, the released price and this one, in order."""
    nothing = ["none"] * len(release.hours)
    return sorted(
        (hour, key, old, new)
        for key in release.prices.keys() | prices.keys()
        for hour, old, new in zip(
            release.hours, release.prices.get(key, nothing), prices.get(key, nothing), strict=True
        )
        if old != new
    )


def change_text(release: Release, prices: Prices) -> str:
    """How a day's prices differ from those released. Empty if these are the released prices."""
    differing = differences(release, prices)
    if not differing:
        return ""
    hour, key, old, new = differing[0]
    count = "1 released price changes:" if len(differing) == 1 else f"{len(differing):,} released prices change, first"
    return f"{long_date(release.day)}: {count} {key} at {hour_label(hour)}, from {old} to {new}."


def hour_text(hour: int) -> str:
    moment = local_time(hour)
    return f"{moment.month}/{moment.day} {moment:%H:%M}"  # short enough for a narrow chart's axis
