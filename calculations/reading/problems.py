"""What is wrong with a file, said so that it can be found and mended."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from calculations.engine.tables import Origin
from portal.refusal import Refusal

LISTED_PER_KIND = 20
QUOTED_LENGTH = 60


class ProblemKind(StrEnum):
    """The kinds of problem that a file can have. Each value is the heading under which such problems are listed."""

    FILE = "Files that cannot be read"
    LIMIT = "Past a limit"
    WRONG_REPORT = "The wrong report"
    WRONG_MONTH = "The wrong month"
    LAYOUT = "Layout"
    ERROR_CELL = "Error cells"
    UNSAVED_FORMULA = "Formulas with no saved value"
    CHANGED_BY_EXCEL = "Values that a spreadsheet has changed"
    EMPTY = "Empty cells"
    NUMBER = "Numbers"
    DATE = "Dates and times"
    CHOICE = "Unknown values"
    TOTAL = "Totals that disagree"
    CONFLICT = "Two values for one key"
    GAP = "Missing hours"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong in a file, and where.

    `found` is a phrase and `right` a sentence. Row 0, or an empty sheet or column, is the whole of it.
    """

    kind: ProblemKind
    file: str
    found: str
    right: str
    sheet: str = ""
    row: int = 0
    column: str = ""

    @property
    def place(self) -> str:
        return str(Origin(self.file, self.row, self.sheet)) + (f", column {self.column}" if self.column else "")

    def __str__(self) -> str:
        return f"{self.place}: found {self.found}. {self.right}"


class Unreadable(Refusal):
    """The refusal of files that cannot be read.

    `problems` are the first of each kind, and `counts` says how many there are of each in all.
    """

    def __init__(
        self, dataset: str, problems: Iterable[Problem], counts: Mapping[ProblemKind, int] | None = None
    ) -> None:
        self.dataset, self.problems = dataset, list(problems)
        self.counts = dict(counts or {kind: len(listed) for kind, listed in self.by_kind.items()})
        lines = [f"{dataset} cannot be read."]
        for kind, listed in self.by_kind.items():
            lines += [f"{kind} ({self.counts[kind]:,}):", *(f"  {problem}" for problem in listed)]
            if self.counts[kind] > len(listed):
                lines.append(f"  and {self.counts[kind] - len(listed):,} more.")
        super().__init__("\n".join(lines))

    @property
    def by_kind(self) -> dict[ProblemKind, list[Problem]]:
        groups = {kind: [problem for problem in self.problems if problem.kind == kind] for kind in ProblemKind}
        return {kind: listed for kind, listed in groups.items() if listed}


class Fault(Exception):
    """A problem, raised by code that does not know which file it is reading."""

    def __init__(self, kind: ProblemKind, found: str, right: str, row: int = 0) -> None:
        super().__init__(found)
        self.kind, self.found, self.right, self.row = kind, found, right, row

    def at(self, file: str, sheet: str = "", row: int = 0, column: str = "") -> Problem:
        return Problem(self.kind, file, self.found, self.right, sheet, row or self.row, column)


def quoted(value: object) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(value)[: QUOTED_LENGTH + 1])
    return f'"{text[:QUOTED_LENGTH]}…"' if len(text) > QUOTED_LENGTH else f'"{text}"'
