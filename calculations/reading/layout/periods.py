"""Months that a sheet gives in pieces: across the top, apart from their year, or only in a title."""

from __future__ import annotations

import re
import zlib
from contextlib import suppress
from functools import lru_cache

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.months import Month
from calculations.reading import cells
from calculations.reading.findings import Place
from calculations.reading.layout import meanings
from calculations.reading.layout.header import FIGURE, Header
from calculations.reading.options import QuestionKind
from calculations.reading.problems import Fault
from calculations.reading.values import dates

YEAR_NAMES = "(?:calendar|cal|billing|bill|service|posting)?(?:year|yr)"
MONTH_NAMES = "(?:calendar|cal|billing|bill|service|posting)?(?:month|mo|mth|mon)(?:no|num|number|name|#)?"
_NAMES = "|".join(sorted(dates.MONTH_NUMBERS, key=len, reverse=True))
_IN_A_TITLE = re.compile(
    rf"\b(?:{_NAMES})\b\.?(?: \d\d?(?:ST|ND|RD|TH)?(?: ?- ?\d\d?)?,?)?(?:[ -]\d{{4}}|-\d\d)\b"
    r"|\b\d\d?/(?:\d\d?/\d\d(?:\d\d)?|\d{4})\b|\b\d{4}-\d\d(?:-\d\d)?\b"
)
_ACTUAL = re.compile(r"^actuals?\W+|\W+actuals?\W*$", re.IGNORECASE)
_ANY_NAME = re.compile(rf"\b(?:{_NAMES})\b")
_YEAR = re.compile(r"(?<![\d#.,$])20\d\d(?!\d|[.,]\d)")
_FISCAL = re.compile(r"FISCAL|\bFY|RATE YEAR|YEAR END|\d{4} ?[-/] ?\d\d\b(?![-/])")
_MADE_ON = re.compile(r"PRINTED|\bRUN\b|EXPORTED|GENERATED|PREPARED|CREATED|UPDATED|REVISED|DOWNLOADED|\bDUE\b|\d:\d\d")
_LONGER = re.compile(r"YTD|TO DATE|YEAR|QUARTER|MONTHS|\bQ[1-4]\b|THROUGH|THRU|SINCE")


def month_number(cell: str) -> int | None:
    """The month that a bare name, such as Jun, stands for."""
    return dates.MONTH_NUMBERS.get(cells.tidied(cell[:20]).upper().rstrip("."))


@lru_cache(maxsize=2048)  # Each dataset that a file might be asks about the same cells.
def is_month(cell: str) -> bool:
    for day_first in (False, True):
        try:
            day = dates.as_month(cell) or dates.parse_date(cell, day_first)
        except Fault:
            continue
        # An amount may look like a serial number, but seldom like that of a month's first day.
        return not cell.lstrip(cells.NUMBER).isdigit() or getattr(day, "day", 1) == 1
    return False


def take_months_across(dataset: Dataset, header: Header) -> bool:
    numbers = [column.name for column in dataset.columns if column.numeric]
    if dataset.partition != "month" or dataset.bulk or not numbers or header.positions.keys() & numbers:
        return False
    row = [cell if meanings.is_planned(dataset) else _ACTUAL.sub("", cell) for cell in header.line[1]]
    months = [at for at, cell in enumerate(row) if cell and (month_number(cell) or is_month(cell))]
    if not months or any(FIGURE.fullmatch(cell) for at, cell in enumerate(row) if at not in months):
        return False
    if not any(FIGURE.fullmatch(cell) for at in months for cell in header.below(at)[:3]):
        return False
    if len(months) == 1 and not (header.positions.keys() - {"month"}):
        return False
    header.across = {at: row[at] for at in months}
    header.positions.pop("month", None)
    return True


def _titles(header: Header) -> list[str]:
    """The titles that may name the period. One that gives the day on which the report was made does not."""
    lines = [" ".join(cells.shown(cell[:200]) for cell in line if cell) for _, line in header.above]
    titles = (cells.tidied(title).upper() for title in (*lines, header.sheet.name.replace("_", " ")))
    return [title for title in titles if not _MADE_ON.search(title)]


def take_month_from_title(dataset: Dataset, header: Header) -> None:
    """Give the rows the month that their title names.

    Only where the titles name one month, and no column could be the month under another name.
    """
    if not header.positions or "month" not in (c.name for c in header.lacking(dataset) if c.kind == Kind.MONTH):
        return
    if header.spare_like(f"period|.*month.*|.*date.*|{MONTH_NAMES}") or any(
        is_month(c) for at in header.spare for c in header.below(at)[:1]
    ):
        return
    months, titles = set(), _titles(header)
    for title in titles:
        found = [re.sub(r" ?- ?\d\d?(?=,? \d{4})", "", text) for text in _IN_A_TITLE.findall(title)]
        if found and (re.match(r"(?:REPORT )?DATE\b", title) or (len(found) == 1 and _LONGER.search(title))):
            return
        for text in found:
            with suppress(Fault):
                months.add(dates.parse_month(text))
    named = {dates.MONTH_NUMBERS[name] for title in titles for name in _ANY_NAME.findall(title)}
    if len(months) == 1 and named <= {int(str(month)[5:]) for month in months}:
        header.given["month"] = str(months.pop())
        header.notes.append(f"Every row was read as for {header.given['month']}, the month in the title.")


def take_year_column(dataset: Dataset, header: Header) -> None:
    years = header.spare_like(YEAR_NAMES)
    if len(years) != 1 or not any(column.name == "month" for column in dataset.columns):
        return
    if "month" not in header.positions and not header.months and len(months := header.spare_like(MONTH_NAMES)) == 1:
        header.positions["month"] = months[0]
        header.given.pop("month", None)
    texts = header.below(header.positions["month"]) if "month" in header.positions else header.across.values()
    if any(map(bare_month, texts)):
        header.helpers["year"] = years[0]


def bare_month(cell: str) -> int | None:
    number = re.fullmatch(r"\x01?(0?[1-9]|1[0-2])(?:\.0+)?", cell.strip())
    return int(number[1]) if number else month_number(cell)


def settle_years(header: Header, place: Place) -> bool:
    """Give a year to each bare month across the top. False if that is still open."""
    bare = {at: number for at in header.months if (number := month_number(header.across[at]))}
    if not bare or "year" in header.helpers:
        return True
    numbers = list(bare.values())
    turns = [later < earlier for earlier, later in zip(numbers, numbers[1:], strict=False)]
    if not (year := _first_year(header, place, header.label(next(iter(bare))), sum(turns))):
        return False
    for (at, number), turn in zip(bare.items(), [False, *turns], strict=True):
        year += turn
        header.across[at] = str(Month(year, number))
    return True


def _first_year(header: Header, place: Place, first: str, turns: int) -> int | None:
    titles = " | ".join(_titles(header))
    titles += "".join(f" | {header.label(at).upper()}" for at in header.spare)
    years = sorted({int(year) for year in _YEAR.findall(titles)})
    if len(years) == turns + 1 and years[-1] - years[0] == turns and (turns or not _FISCAL.search(titles)):
        place.note(f"{first} was read as of {years[0]}, the year in the title.")
        return years[0]
    # Next year's file will look the same, so the answer holds for this content alone.
    identity = f"year:{zlib.crc32(repr(header.sheet.head).encode()):08x}"
    text = f'{place} names months without their year. In which calendar year is its first, "{first}"?'
    answer = place.ask(QuestionKind.DATE, identity, text)
    if answer and not re.fullmatch(r"(?:19|20)\d\d", answer):
        place.ask_again(QuestionKind.DATE, identity, f"{text} Give four digits, such as 2025.")
        return None
    return int(answer) if answer else None


def with_years(header: Header, raw: pl.DataFrame, place: Place) -> pl.DataFrame:
    """The month column, with the year of its own column or of the title put to each bare month."""
    if "year" in header.helpers:
        place.note("The year and the month were read from their two columns.")
        years = raw[str(header.helpers["year"])].str.extract(r"^\s*\x01?(\d{4}|\d\d)(?:\.0+)?\s*$")
        years = ("20" + years).str.slice(-4)
        number = bare_month
    elif "month" in header.positions and (
        names := [c for c in header.below(header.positions["month"]) if month_number(c)]
    ):
        numbers = [month_number(name) or 0 for name in names]
        if {1, 12} <= set(numbers) and numbers[0] != 1:
            return raw  # They run into a second year, so each must be given its own.
        years, number = pl.repeat(str(_first_year(header, place, names[0], 0)), len(raw), eager=True), month_number
    else:
        return raw
    months = {cell: f"{found:02d}" for cell in raw["month"].drop_nulls().unique() if (found := number(cell))}
    whole = years + "-" + raw["month"].replace_strict(months, default=None, return_dtype=pl.String)
    return raw.with_columns(month=whole.fill_null(raw["month"]))
