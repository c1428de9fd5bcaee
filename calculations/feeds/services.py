"""Turning the fetch on and off, and one round of it."""

from datetime import date, time, timedelta

import polars as pl
from django.db import transaction

from calculations.engine.hours import hours_between
from calculations.engine.months import Month, long_date
from calculations.feeds import nyiso
from calculations.feeds.models import PriceFeed
from calculations.inputs import frames
from calculations.inputs.catalog import datasets_of
from calculations.inputs.selectors import held_slices
from calculations.inputs.services import import_files
from calculations.inputs.storage import load_frame
from calculations.mechanisms.common.market import PRICES
from portal import clock
from portal.audit.services import record
from portal.jobs import enqueue
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

FETCH = "feeds.fetch_prices"
DAYS_BACK = 7  # Older days are better taken from NYISO's monthly archive.
_PUBLISHED_FROM = time(9)


@transaction.atomic
def set_price_feed(*, utility: Utility, actor: User, enabled: bool, uploader: User) -> PriceFeed:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    if enabled:
        require_role(utility=utility, actor=uploader, roles=PREPARERS)
        if utility.is_sample:
            raise Refusal("A sample utility's prices are invented, so it fetches none.")
        if PRICES.name not in datasets_of(utility):
            raise Refusal("None of your mechanisms reads day-ahead prices.")
    feed = PriceFeed.objects.filter(utility=utility).first() or PriceFeed(utility=utility)
    if not feed.enabled:
        feed.since, feed.lacking, feed.fault = clock.today(), [], ""
    feed.enabled, feed.uploader = enabled, uploader
    feed.save()
    summary = f"Turned the fetch of day-ahead prices {f'on, in the name of {uploader}' if enabled else 'off'}"
    record(utility=utility, actor=actor, action="price_feed.set", subject=feed, summary=summary)
    if enabled:
        enqueue(kind=FETCH, utility=utility, actor=actor, title="Fetching day-ahead prices")
    return feed


def fetch_prices(*, feed: PriceFeed) -> None:
    """Fetch each recent day that the utility lacks. A day that it holds whole is never replaced."""
    lacking, faults = _days_wanted(feed), []
    for day in list(lacking):
        try:
            _fetch_day(feed, day)
            lacking.remove(day)
        except Refusal as refusal:
            faults.append(str(refusal))
            if isinstance(refusal, nyiso.Unreachable):
                break
    outcome = {"lacking": list(map(str, lacking)), "fault": next(iter(faults), "")}
    PriceFeed.objects.filter(pk=feed.pk).update(checked_at=clock.now(), **outcome)


def _days_wanted(feed: PriceFeed) -> list[date]:
    now = clock.now().astimezone(clock.NEW_YORK)
    first = max(feed.since, now.date() - timedelta(days=DAYS_BACK))
    last = now.date() + timedelta(days=now.time() >= _PUBLISHED_FROM)
    months = [str(month) for month in Month.of(first).through(Month.of(last))]
    held = load_frame(PRICES, held_slices(feed.utility, PRICES, months))
    whole = set() if held is None else _whole_days(held)
    return [day for offset in range((last - first).days + 1) if (day := first + timedelta(days=offset)) not in whole]


def _days_of(prices: pl.DataFrame) -> pl.DataFrame:
    return prices.with_columns(day=pl.col("time").dt.convert_time_zone(clock.NEW_YORK.key).dt.date())


def _whole_days(prices: pl.DataFrame) -> set[date]:
    """The days on which every zone that is there has every hour."""
    fewest = _days_of(prices).group_by("day", "zone").len().group_by("day").agg(pl.col("len").min())
    return {day for day, hours in fewest.iter_rows() if hours == len(hours_between(day, day))}


def _fetch_day(feed: PriceFeed, day: date) -> None:
    source = nyiso.day_file(day)
    prices, _ = frames.read(PRICES, [source])
    if set(_days_of(prices)["day"]) != {day} or not _whole_days(prices):
        raise Refusal(f"{source.name} does not hold exactly the hours of {long_date(day)}, so it was not saved.")
    import_files(utility=feed.utility, actor=feed.uploader, dataset=PRICES, sources=[source])
