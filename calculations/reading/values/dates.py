"""Months, dates and times in the ways that people and spreadsheets write them."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from calculations.engine.months import MONTH_NAMES, Month
from calculations.reading import cells
from calculations.reading.containers.typed_cells import from_serial
from calculations.reading.problems import Fault, ProblemKind, quoted

ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "EST": -300, "EDT": -240}
MONTH_NUMBERS = {
    "SEPT": 9,
    **{name[:length].upper(): number for number, name in enumerate(MONTH_NAMES, 1) for length in (3, 9)},
}
_NAME = "|".join(MONTH_NUMBERS)
_YEAR = r"'?(?P<y>\d{4}|\d\d)"
_DAY = r"(?P<d>\d\d?)(?:ST|ND|RD|TH)?"
_CLOCK = re.compile(
    r"(?P<day>.+?)(?:T|,? |:)(?P<h>\d\d?)(?::(?P<m>\d\d)(?::(?P<s>\d\d)(?:\.0+)?)?|(?= ?[AP]M))(?: ?(?P<half>[AP])M)?"
    r" ?(?:(?P<zone>Z|UTC|GMT|E[SD]T)|(?P<sign>[-+])(?P<oh>[01]\d)(?::?(?P<om>[0-5]\d))?)?",
    re.ASCII,
)
_EITHER_ORDER = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?![\d/.-])", re.ASCII)
_DAYS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\.0+)?",
        rf"{_DAY}[- /]?(?P<m>{_NAME})\.?,?[- /]?{_YEAR}",
        rf"(?:[A-Z]+DAY,? )?(?P<m>{_NAME})\.?[- /]{_DAY}(?:, ?|[- /]){_YEAR}",
        rf"(?P<y>\d{{4}})[- /](?P<m>{_NAME})[- /]{_DAY}",
    )
]
_MONTHS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})(?:[-/_ ]|-?M)(?P<m>\d\d?)",
        r"(?P<y>\d{4})\.?(?P<m>\d\d)(?:\.0+)?",
        r"(?P<m>\d\d?)[-/.](?P<y>\d{4})",
        r"(?P<m>\d\d?)/(?P<y>1[3-9]|[2-9]\d)",
        rf"(?P<m>{_NAME})\.?,?[- /]?{_YEAR}",
        rf"(?P<y>\d{{4}})[- /]?(?P<m>{_NAME})",
    )
]
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?", re.ASCII)
DAY_AND_MONTH = re.compile(rf"\d\d?-(?:{_NAME})", re.ASCII)


class Moment(NamedTuple):
    """A time as the file writes it. `offset` is in minutes from UTC, where the file gives one."""

    wall: datetime
    offset: int | None = None


def two_way_parts(cell: str) -> tuple[int, int, int, str] | None:
    """The first number, second number, year and mark of a date such as 1/2/2025."""
    match = _EITHER_ORDER.match(_text(cell))
    return (int(match[1]), int(match[3]), _year(match[4]), match[2]) if match else None


def parse_month(cell: str, day_first: bool = False) -> Month:
    if cell.startswith(cells.DAY_AND_MONTH) and cell[9:11] != "01" or DAY_AND_MONTH.fullmatch(_text(cell)):
        right = "Excel takes Jan-25 for the 25th of January. Type the month like 2025-01 or January 2025."
        raise Fault(ProblemKind.CHANGED_BY_EXCEL, f"{quoted(cells.shown(cell))}, a day with no year", right)
    if month := as_month(cell):
        return month
    return Month.of(_moment(cell, day_first, "Enter a month, such as 2025-01 or January 2025.").wall)


def as_month(cell: str) -> Month | None:
    """The month, if the cell names a month and no day."""
    text = _text(cell)
    for pattern in _MONTHS:
        if match := pattern.fullmatch(text):
            year, number = _year(match["y"]), _month_number(match["m"])
            return Month(year, number) if 1900 <= year < 2200 and 1 <= number <= 12 else None
    return None


def parse_date(cell: str, day_first: bool = False, *, open_ended: bool = False) -> date:
    """The date that a text gives.

    An `open_ended` date may be as late as 9999-12-31, which billing systems write for "no end".
    """
    right = "Enter a date with its day, such as 2025-01-31."
    return _moment(cell, day_first, right, last_year=9999 if open_ended else 2199).wall.date()


def parse_time(cell: str, day_first: bool = False) -> Moment:
    return _moment(cell, day_first, "Enter a date and time, such as 2025-01-31 14:00.", first_year=1971)


def _moment(cell: str, day_first: bool, right: str, first_year: int = 1900, last_year: int = 2199) -> Moment:
    text = _text(cell)
    try:
        if _SERIAL.fullmatch(text):
            # Saved as text, a serial number has too few digits to be trusted to the second.
            moment = Moment(from_serial(round(float(text.replace(",", ".")) * 1440) / 1440))
        elif clock := _CLOCK.fullmatch(text):
            midnight = datetime.combine(_day(clock["day"], day_first), time())
            moment = Moment(midnight + _time_of_day(clock), _offset(clock))
        else:
            moment = Moment(datetime.combine(_day(text, day_first), time()))
        if first_year <= moment.wall.year <= last_year:
            return moment
    except (ValueError, OverflowError):
        if two_way_parts(cell):
            right += f" This file's dates are read {'day' if day_first else 'month'} first."
    raise Fault(ProblemKind.DATE, quoted(cells.shown(cell)), right)


def _day(text: str, day_first: bool) -> date:
    if match := _EITHER_ORDER.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        return date(_year(match[4]), *((second, first) if day_first else (first, second)))
    for pattern in _DAYS:
        if match := pattern.fullmatch(text):
            return date(_year(match["y"]), _month_number(match["m"]), int(match["d"]))
    raise ValueError


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute, second = int(clock["h"]), int(clock["m"] or 0), int(clock["s"] or 0)
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (clock["half"] == "P")
    if (hour, minute, second) != (24, 0, 0):
        time(hour, minute, second)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _offset(clock: re.Match[str]) -> int | None:
    if clock["sign"]:
        return (int(clock["oh"]) * 60 + int(clock["om"] or 0)) * (-1 if clock["sign"] == "-" else 1)
    return ZONES.get(clock["zone"])


def _text(cell: str) -> str:
    return cells.tidied(cell.lstrip(cells.MARKS)).upper().removeprefix("'").removeprefix('="').removesuffix('"')


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 70 else 1900)


def _month_number(text: str) -> int:
    return MONTH_NUMBERS.get(text) or int(text)
