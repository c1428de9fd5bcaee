"""Calendar months as values that can be added to and compared."""

from __future__ import annotations

import calendar
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


@dataclass(frozen=True, order=True, slots=True)
class Month:
    year: int
    number: int

    def __post_init__(self) -> None:
        if not (1 <= self.number <= 12 and 1 <= self.year <= 9999):
            raise ValueError(f"{self.year}-{self.number:02d} is not a month")

    @classmethod
    def parse(cls, text: str) -> Month:
        match = re.fullmatch(r"((?:19|2[01])[0-9]{2})-(0[1-9]|1[0-2])", text.strip())
        if not match:
            raise ValueError(f"{text!r} is not a month written like 2025-01")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, day: date) -> Month:
        return cls(day.year, day.month)

    def __add__(self, months: int) -> Month:
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> Month:
        return self + -months

    def since(self, earlier: Month) -> int:
        return (self.year - earlier.year) * 12 + self.number - earlier.number

    def through(self, last: Month) -> tuple[Month, ...]:
        return tuple(self + offset for offset in range(last.since(self) + 1))

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def last_day(self) -> date:
        return date(self.year, self.number, calendar.monthrange(self.year, self.number)[1])

    @property
    def label(self) -> str:
        return f"{MONTH_NAMES[self.number - 1]} {self.year}"

    @property
    def short_label(self) -> str:
        return f"{MONTH_NAMES[self.number - 1][:3]} {self.year}"

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.number:02d}"


def months_text(months: Iterable[Month], name: Callable[[Month], str] = str) -> str:
    """Name months briefly, joining neighbours: `2025-01 to 2025-03, 2025-07`."""
    runs: list[list[Month]] = []
    for month in sorted(set(months)):
        if runs and runs[-1][1] + 1 == month:
            runs[-1][1] = month
        else:
            runs.append([month, month])
    return ", ".join(name(first) if first == last else f"{name(first)} to {name(last)}" for first, last in runs)


def months_in_words(months: Iterable[Month]) -> str:
    """The months as pages name them: `January 2025 to March 2025, July 2025`. Files and refusals use digits."""
    return months_text(months, lambda month: month.label)


def long_date(day: date) -> str:
    return f"{MONTH_NAMES[day.month - 1]} {day.day}, {day.year}"
