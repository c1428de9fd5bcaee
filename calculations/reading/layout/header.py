"""A sheet's header, and what has been settled about each of its columns."""

from __future__ import annotations

import re
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from calculations.engine.datasets import Column, Dataset
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.containers.typed_cells import column_letters
from calculations.reading.layout import nyiso

# The column that tells apart the meters, or the utility's own classes, whose rows are to be added up.
PART = "meter or label"
FIGURE = re.compile(r"[\x01-\x03].*|[-+($ ]*\d[\d.,:/ T-]*[)%]?")


class Remark(NamedTuple):
    """Words beside the data: a title, a footnote, a text box or a name. `place` is for those with no row."""

    text: str
    row: int = 0
    position: int | None = None
    place: str = ""

    @property
    def where(self) -> str:
        return self.place or f"in row {self.row}"


@dataclass
class Header:
    """A table's header, matched to a dataset's columns.

    `positions` go by the dataset's column names. `across` gives the month, class or hour over each other column.
    """

    sheet: Sheet
    line: Line
    positions: dict[str, int] = field(default_factory=dict)
    twice: list[str] = field(default_factory=list)
    if not TYPE_CHECKING:  # a short way to give `across`. A type checker sees only the property
        months: InitVar[list[int] | None] = None
    measure: int | None = None  # with months across the top, the column that says which number a row holds
    value: str = ""  # or else the one number that they all hold
    mapped: set[str] = field(default_factory=set)  # columns that go by another name
    across: dict[int, str] = field(default_factory=dict)
    across_name: str = "month"
    beside: dict[str, dict[int, str]] = field(default_factory=dict)  # further labels for each of those, as answered
    upper: Line | None = None  # the first row of a header that has two
    given: dict[str, str] = field(default_factory=dict)  # what a title says for every row
    helpers: dict[str, int] = field(default_factory=dict)  # columns that complete another: year, day, zone, credit…
    further: dict[int, tuple[str, int]] = field(default_factory=dict)  # columns added to a number, with their sign
    intervals: set[str] = field(default_factory=set)  # "beginning" or "ending", as the form of the times shows
    sided: bool = False  # whether signs came from the words debit and credit
    declined: bool = False  # whether a person has said that no spare column is an absent amount
    notes: list[str] = field(default_factory=list)
    elsewhere: list[Remark] = field(default_factory=list)  # what the workbook's sheets of notes say
    below_remarks: list[Line] = field(default_factory=list)  # the rows under it that are not data, once known

    def __post_init__(self, months: list[int] | None = None) -> None:
        if isinstance(months, list) and not self.across:  # left out, it is the property of that name
            self.across = {at: self.line[1][at] for at in months}

    @property
    def row(self) -> int:
        return self.line[0]

    @property
    def months(self) -> list[int]:
        return list(self.across) if self.across_name == "month" else []

    @property
    def keys(self) -> list[str]:
        return [name_key(cell) for cell in self.line[1]]

    @property
    def published(self) -> bool:
        return nyiso.is_published(self.keys)

    @property
    def used(self) -> set[int]:
        measure = [] if self.measure is None else [self.measure]
        return {*self.positions.values(), *self.across, *self.helpers.values(), *self.further, *measure}

    @property
    def spare(self) -> list[int]:
        """The named columns that have no use yet."""
        used = self.used
        return [at for at, cell in enumerate(self.line[1]) if cell and at not in used]

    @property
    def unnamed(self) -> list[int]:
        """The columns with no name and no use, which may hold something all the same."""
        names, used = self.line[1], self.used
        width = len(names) if self.sheet.separator else max(len(line) for _, line in self.sheet.head)
        return [at for at in range(width) if at not in used and not (at < len(names) and names[at])]

    @property
    def above(self) -> list[Line]:
        return [line for line in self.sheet.head if line[0] < (self.upper or self.line)[0]]

    @property
    def remarks(self) -> list[Remark]:
        lines = [*self.above, *([self.upper] if self.upper else []), *self.below_remarks]
        found = [Remark(cell, row, at) for row, line in lines for at, cell in enumerate(line) if cell]
        found += [Remark(self.sheet.name, place="in the sheet's name")] if self.sheet.name else []
        found += [Remark(box, place="in a text box") for box in self.sheet.markings.boxes]
        return [remark._replace(text=cells.tidied(cells.shown(remark.text[:300]))) for remark in found]

    def label(self, position: int) -> str:
        name = self.line[1][position] if position < len(self.line[1]) else ""
        return cells.tidied(cells.shown(name))[:60] if name else ""

    def called(self, position: int) -> str:
        """What to call a column. Its label, or else its letter."""
        return self.label(position) or column_letters(position)

    def below(self, position: int) -> list[str]:
        """The first filled cells of a column."""
        lines = (row for number, row in self.sheet.head if number > self.row)
        return [row[position] for row in lines if position < len(row) and row[position]]

    def spare_named(self, *keys: str) -> int | None:
        return next((at for at in self.spare if name_key(self.line[1][at]) in keys), None)

    def spare_like(self, pattern: str) -> list[int]:
        return [at for at in self.spare if re.fullmatch(pattern, name_key(self.line[1][at][:100]))]

    def lacking(self, dataset: Dataset) -> list[Column]:
        """The required columns that are not here. What is across the top brings its own column and the numbers."""
        here = {*self.positions, *self.given, *self.beside, *([self.across_name] if self.across else [])}
        absent = (column for column in dataset.columns if not column.optional and column.name not in here)
        return [column for column in absent if not (self.across and column.numeric)]
