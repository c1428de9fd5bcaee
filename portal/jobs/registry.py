"""The kinds of job, declared in each app's `jobs.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any, TypeVar

from portal.hooks import Hook

Function = TypeVar("Function", bound=Callable[..., Any])
DEFAULT_WAITS = (timedelta(seconds=5), timedelta(seconds=30))


class TryAgain(Exception):
    """An expected, passing fault, such as a receiver that is down. The message is shown as it stands.

    The next attempt comes no sooner than `wait`.
    """

    def __init__(self, *message: object, wait: timedelta = timedelta()) -> None:
        super().__init__(*message)
        self.wait = wait


@dataclass(frozen=True)
class Handler:
    run: Callable[..., Any]
    waits: tuple[timedelta, ...] = DEFAULT_WAITS
    every: timedelta | None = None

    @property
    def most_attempts(self) -> int:
        return len(self.waits) + 1


_handlers: Hook[tuple[str, Handler]] = Hook("jobs")


def handler(kind: str, *, waits: tuple[timedelta, ...] = DEFAULT_WAITS) -> Callable[[Function], Function]:
    """Declare `f(job, **arguments)` as the work for `kind`. It may be run twice and must take effect once.

    A `Refusal` stops the job at once. After any other exception it is tried again, once for each of `waits`.
    """

    def register(function: Function) -> Function:
        _declare(kind, Handler(function, waits))
        return function

    return register


def periodic(*, every: timedelta) -> Callable[[Function], Function]:
    """Have `f()` run once in each interval, however many workers there are."""

    def register(function: Function) -> Function:
        _declare(f"{function.__module__}.{function.__name__}", Handler(lambda job: function(), every=every))
        return function

    return register


def _declare(kind: str, work: Handler) -> None:
    _handlers((kind, work))
    handlers.cache_clear()


@cache
def handlers() -> dict[str, Handler]:
    """Every kind of job, by name."""
    return dict(_handlers)
