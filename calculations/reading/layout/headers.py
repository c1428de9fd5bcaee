"""Finding the header row, and the dataset's columns in it by name."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.layout import nyiso
from calculations.reading.problems import Fault
from calculations.reading.values import dates

_ACCOUNT_NAMES = ("accountnumber", "accountno", "account#", "acct", "acctno", "acct#")
_HINTS = {Kind.MONTH: "yyyymm", Kind.FRACTION: "%"}
_BRACKETED = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]")
_FIGURE = re.compile(r"[\x01-\x03].*|[-+($ ]*\d[\d.,:/ T-]*[)%]?")


@dataclass
class Header:
    """`positions` go by the dataset's column names. `months` are the positions of months across the top."""

    sheet: Sheet
    line: Line
    positions: dict[str, int] = field(default_factory=dict)
    twice: list[str] = field(default_factory=list)
    months: list[int] = field(default_factory=list)
    measure: int | None = None  # with months across the top, the column that says which number a row holds
    value: str = ""  # or else the one number that they all hold
    mapped: set[str] = field(default_factory=set)  # columns that a person has pointed out

    @property
    def row(self) -> int:
        return self.line[0]

    @property
    def keys(self) -> list[str]:
        return [name_key(cell) for cell in self.line[1]]

    @property
    def published(self) -> bool:
        return nyiso.is_published(self.keys)

    @property
    def spare(self) -> list[int]:
        """The named columns that have no use yet."""
        used = {*self.positions.values(), *self.months, self.measure}
        return [at for at, cell in enumerate(self.line[1]) if cell and at not in used]

    @property
    def above(self) -> list[Line]:
        return [line for line in self.sheet.head if line[0] < self.row]

    def label(self, position: int) -> str:
        return cells.tidied(cells.shown(self.line[1][position]))[:60]

    def below(self, position: int) -> list[str]:
        """The first filled cells of a column."""
        lines = (row for number, row in self.sheet.head if number > self.row)
        return [row[position] for row in lines if position < len(row) and row[position]]

    def spare_named(self, *keys: str) -> int | None:
        return next((at for at in self.spare if name_key(self.line[1][at]) in keys), None)

    def lacking(self, dataset: Dataset) -> list[Column]:
        """The required columns that are not here. Months across the top bring the month and the numbers."""
        absent = (column for column in dataset.columns if not column.optional and column.name not in self.positions)
        return [column for column in absent if not (self.months and (column.numeric or column.name == "month"))]


@lru_cache(maxsize=256)
def names_of(dataset: Dataset) -> dict[str, Column]:
    """The key of each name by which a column is known without asking."""
    others = nyiso.names_for(dataset)
    names = {key: column for column in dataset.columns for key in others.get(column.name, ())}
    names |= {key: column for column in dataset.columns if column.name == "account" for key in _ACCOUNT_NAMES}
    return names | {name_key(column.name): column for column in dataset.columns}


def find_header(dataset: Dataset, sheet: Sheet) -> Header | None:
    """The first row that names the most columns; failing that, months across the top or a row of other names."""
    headers = [_named(dataset, sheet, line) for line in sheet.head]
    best = max(headers, key=lambda header: (-len(header.lacking(dataset)), len(header.positions)), default=None)
    if best is None or not best.lacking(dataset):
        return best
    for header in headers:
        if len(header.positions) >= len(best.positions) and _take_months(dataset, header):
            return header
    if best.positions and (len(best.positions) > 1 or _is_names(best.line) or not any(map(_is_names, sheet.head))):
        return best
    first_figures = next((at for at, header in enumerate(headers) if _is_figures(header.line)), 0)
    candidates = [header for header in headers[:first_figures] if _is_names(header.line)]
    return max(reversed(candidates), key=lambda header: len(set(header.line[1]) - {""}), default=None)


def _named(dataset: Dataset, sheet: Sheet, line: Line) -> Header:
    header, names, own = Header(sheet, line), names_of(dataset), set()
    for position, cell in enumerate(line[1]):
        if column := _column_named(cell[:100], names):
            exact = name_key(cell) == name_key(column.name)
            if column.name in header.positions and exact == (column.name in own):
                header.twice.append(column.name)
            elif exact or column.name not in header.positions:
                header.positions[column.name] = position
            if exact:
                own.add(column.name)
    return header


def _column_named(cell: str, names: dict[str, Column]) -> Column | None:
    """A unit in brackets may follow the name, if it is the column's own."""
    if not cell or cell[0].isdigit():
        return None
    if column := names.get(name_key(cell)):
        return column
    match = _BRACKETED.fullmatch(cells.tidied(cell))
    if match and (column := names.get(name_key(match[1]))):
        unit = name_key(match[2]).replace("usd", "").replace("dollars", "").replace("per", "")
        if unit in (name_key(column.unit), "optional", _HINTS.get(column.kind)):
            return column
    return None


def _take_months(dataset: Dataset, header: Header) -> bool:
    numbers = [column.name for column in dataset.columns if column.numeric]
    if dataset.partition != "month" or dataset.bulk or not numbers or header.positions.keys() & numbers:
        return False
    row = header.line[1]
    months = [at for at, cell in enumerate(row) if _is_month(cell)]
    if not months or any(_FIGURE.fullmatch(cell) for at, cell in enumerate(row) if at not in months):
        return False
    if not any(_FIGURE.fullmatch(cell) for at in months for cell in header.below(at)[:3]):
        return False
    if len(months) == 1 and not (header.positions.keys() - {"month"}):
        return False
    header.months = months
    header.positions.pop("month", None)
    return True


def _is_month(cell: str) -> bool:
    for day_first in (False, True):
        try:
            day = dates.as_month(cell) or dates.parse_date(cell, day_first)
        except Fault:
            continue
        # An amount may look like a serial number, but seldom like that of a month's first day.
        return not cell.lstrip(cells.NUMBER).isdigit() or getattr(day, "day", 1) == 1
    return False


def _is_names(line: Line) -> bool:
    return sum(map(bool, line[1])) > 1 and not any(_FIGURE.fullmatch(cell) for cell in line[1])


def _is_figures(line: Line) -> bool:
    filled = [cell for cell in line[1] if cell]
    return len(filled) > 1 and not filled[0].endswith(":") and any(map(_FIGURE.fullmatch, filled))


def holds_figures(sheet: Sheet) -> bool:
    return any(map(_is_figures, sheet.head))
