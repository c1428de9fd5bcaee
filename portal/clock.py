"""The time, asked in one place so that the demo and the tests can live through past months."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")

_pretended: ContextVar[datetime | None] = ContextVar("pretended_time", default=None)


def now() -> datetime:
    return _pretended.get() or datetime.now(UTC)


def new_york_date(moment: datetime) -> date:
    return moment.astimezone(NEW_YORK).date()


def today() -> date:
    return new_york_date(now())


@contextmanager
def set_to(moment: datetime | date) -> Iterator[None]:
    """Stop the clock for this thread. A bare date means ten in the morning in New York."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time(10), NEW_YORK)
    token = _pretended.set(moment.astimezone(UTC))
    try:
        yield
    finally:
        _pretended.reset(token)
