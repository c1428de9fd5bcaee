"""New York's clock hours. An hour is a count of hours since 1970 in UTC, so a span of them is a plain range."""

from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from calculations.engine.months import Month
from portal.clock import NEW_YORK

SECONDS_PER_HOUR = 3600


@lru_cache(maxsize=4096)
def _first_hour(day: date) -> int:
    return int(datetime.combine(day, time(), NEW_YORK).timestamp()) // SECONDS_PER_HOUR


def hours_between(first_day: date, last_day: date) -> range:
    """The real hours of whole days, both included."""
    return range(_first_hour(first_day), _first_hour(last_day + timedelta(days=1)))


def hours_of(month: Month) -> range:
    return hours_between(month.first_day, month.last_day)


def local_time(hour: int) -> datetime:
    return datetime.fromtimestamp(hour * SECONDS_PER_HOUR, NEW_YORK)


@lru_cache(maxsize=32768)
def hour_label(hour: int) -> str:
    return local_time(hour).isoformat(timespec="minutes")


def in_window(hour: int, start: int, end: int, holidays: Collection[date]) -> bool:
    moment = local_time(hour)
    return start <= moment.hour < end and moment.weekday() < 5 and moment.date() not in holidays
