"""A published rate as pricing sees it, and the days that a mechanism's rates leave bare."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from calculations.engine.mechanism import Mechanism
from calculations.engine.publication import Usage
from portal.codes import code_key

Days = tuple[date, date]  # both included


class StatementRef(NamedTuple):
    id: int
    series: str
    number: int | None
    title: str


@dataclass(frozen=True)
class FiledRate:
    mechanism: str
    name: str
    key: str
    title: str
    line: str
    value: str
    unit: str
    service_classes: tuple[str, ...]
    usage: Usage
    effective_from: date
    effective_to: date
    statement: StatementRef
    batch_from: date | None = None
    batch_to: date | None = None
    period: str = ""  # that of the run which gave it, as YYYY-MM


class Gap(NamedTuple):
    """Days on which a mechanism has no rate for anyone."""

    mechanism: Mechanism
    first: date
    last: date
    cause: str = ""

    def __str__(self) -> str:
        days = f"on {self.first}" if self.first == self.last else f"from {self.first} to {self.last}"
        return f"{self.mechanism.title} has no rate {days}. {self.cause}".rstrip()


def usage_from_json(stored: Mapping[str, Any]) -> Usage:
    fields: dict[str, Any] = {name: tuple(each) if isinstance(each, list) else each for name, each in stored.items()}
    return Usage(**fields)


def among(code: str, codes: Iterable[str]) -> bool:
    return code_key(code) in map(code_key, codes)


def _days_out_of_force(mechanism: Mechanism) -> Iterator[Days]:
    if mechanism.begins:
        yield date.min, (mechanism.begins - 1).last_day
    if mechanism.ended:
        yield mechanism.ended.first_day, date.max


def gaps(mechanism: Mechanism, covered: Iterable[Days], first: date, last: date) -> Iterator[Gap]:
    """The days from `first` to `last` that no rate covers. A clause owes none before it begins or after it ends."""
    covered = [*covered, *_days_out_of_force(mechanism)]
    # Ordinals, since the day after `date.max` is not a date.
    uncovered, stop = first.toordinal(), last.toordinal()
    for start, end in sorted((start.toordinal(), end.toordinal()) for start, end in covered if start <= last):
        if start > uncovered:
            yield Gap(mechanism, date.fromordinal(uncovered), date.fromordinal(start - 1))
        uncovered = max(uncovered, end + 1)
    if uncovered <= stop:
        yield Gap(mechanism, date.fromordinal(uncovered), last)
