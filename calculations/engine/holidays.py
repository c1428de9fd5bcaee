"""Two different lists: the tariff's off-peak holidays, and the State's legal holidays for filing deadlines."""

import re
from calendar import MONDAY, SUNDAY, THURSDAY
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cache


def _weekday_from(first: date, weekday: int) -> date:
    return first + timedelta(days=(weekday - first.weekday()) % 7)


def _fixed(month: int, day: int) -> Callable[[int], date]:
    return lambda year: date(year, month, day)


def _floating(month: int, earliest_day: int, weekday: int) -> Callable[[int], date]:
    return lambda year: _weekday_from(date(year, month, earliest_day), weekday)


HOLIDAYS = {
    "new_year": _fixed(1, 1),
    "king": _floating(1, 15, MONDAY),
    "lincoln": _fixed(2, 12),
    "washington": _floating(2, 15, MONDAY),
    "memorial": _floating(5, 25, MONDAY),
    "flag": _floating(6, 8, SUNDAY),
    "juneteenth": _fixed(6, 19),
    "independence": _fixed(7, 4),
    "labor": _floating(9, 1, MONDAY),
    "columbus": _floating(10, 8, MONDAY),
    "election": lambda year: _weekday_from(date(year, 11, 1), MONDAY) + timedelta(days=1),
    "veterans": _fixed(11, 11),
    "thanksgiving": _floating(11, 22, THURSDAY),
    "christmas": _fixed(12, 25),
}


def parse_holidays(text: str) -> tuple[str, ...]:
    """Holidays by name, by yearly date (`12-24`) or by single date (`2025-12-26`); or `none`."""
    words = tuple(text.lower().replace("new year", "new_year").replace(",", " ").split())
    if words == ("none",):
        return ()
    if not words:
        raise ValueError("list the holidays, or enter none")
    for word in words:
        try:
            holiday_dates([word], 2024)
        except ValueError:
            raise ValueError(f"{word!r} is not a date like 12-24 or one of: {', '.join(HOLIDAYS)}") from None
    return words


def holiday_dates(holidays: Iterable[str], year: int) -> frozenset[date]:
    def day_of(holiday: str) -> date:
        if holiday in HOLIDAYS:
            return HOLIDAYS[holiday](year)
        if holiday == "02-29":
            raise ValueError("February 29 does not come every year")
        return date.fromisoformat(f"{year}-{holiday}" if re.fullmatch(r"\d\d-\d\d", holiday) else holiday)

    return frozenset(map(day_of, holidays))


@cache
def legal_holidays(year: int) -> frozenset[date]:
    """General Construction Law §24: a holiday on a Sunday adds the Monday, except Flag Day."""
    days = {name: rule(year) for name, rule in HOLIDAYS.items()}
    mondays = [day + timedelta(days=1) for name, day in days.items() if day.weekday() == SUNDAY and name != "flag"]
    return frozenset([*days.values(), *mondays])


def is_business_day(day: date) -> bool:
    return day.weekday() < 5 and day not in legal_holidays(day.year)


def business_day_on_or_before(day: date) -> date:
    while not is_business_day(day):
        day -= timedelta(days=1)
    return day


def business_day_on_or_after(day: date) -> date:
    while not is_business_day(day):
        day += timedelta(days=1)
    return day
