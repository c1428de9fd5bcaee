"""Where an account's months go on the Account sheet: a table for each key and twelve months."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from calculations.engine.accounts import FORMULA_PARTS, PARTS, AccountMonth
from calculations.engine.branching import live_operands
from calculations.engine.expressions import Node, Step
from calculations.engine.figures import Result
from calculations.engine.months import Month
from calculations.engine.units import DOLLARS
from calculations.workpaper.grid import Span

ACCOUNT = "Account"
ROWS_ABOVE, ROWS_BELOW = 2, 2  # a table's title and headings; its totals and a gap
_MONTHS_A_TABLE = 12
_MOST_WORKINGS = 3


class AccountTable(NamedTuple):
    """One account's table in the workpaper.

    `top` is its title's row. `rows` have each month's steps in the order of `headings`, which end with the parts.
    """

    top: int
    months: Sequence[AccountMonth]
    headings: Sequence[str]
    rows: Sequence[Sequence[Step | None]]

    def cell(self, row: int, column: int) -> Span:
        return Span.cell(ACCOUNT, column + 1, self.top + ROWS_ABOVE + row)

    @property
    def end(self) -> int:
        return self.top + ROWS_ABOVE + len(self.rows) + ROWS_BELOW


class Schedule:
    """The workpaper's schedule of accounts.

    `places` are the steps that are worked out here and not on Steps. `inputs` are what those steps name.
    """

    def __init__(self, result: Result) -> None:
        self.tables: list[AccountTable] = []
        self.places: dict[Node, Span] = {}
        ledgers: dict[tuple[str, str], list[AccountMonth]] = {}
        for month in result.accounts:
            ledgers.setdefault((month.account, month.key), []).append(month)
        for months in ledgers.values():
            # Counted back from the last month, so that each table is one of the years that a rate reconciles.
            for end in range(len(months), 0, -_MONTHS_A_TABLE)[::-1]:
                self._add(months[max(end - _MONTHS_A_TABLE, 0) : end], result.case.period)
        for figure in result.figures:
            self.places.pop(figure.step, None)
        self.inputs = {named for step in self.places for named in named_in(step)}

    def _add(self, months: Sequence[AccountMonth], period: Month) -> None:
        workings = [dict(_workings(month, period)) for month in months]
        titles = list(dict.fromkeys(title for each in workings for title in each))[:_MOST_WORKINGS]
        rows = [
            [*map(own.get, titles), *(getattr(month, part) for part in PARTS)]
            for month, own in zip(months, workings, strict=True)
        ]
        headings = [*titles, *(words.capitalize() for words in PARTS.values())]
        table = AccountTable(self.tables[-1].end if self.tables else 0, months, headings, rows)
        self.tables.append(table)
        for row, steps in enumerate(rows):
            for column, step in enumerate(steps):
                if step is not None:
                    self.places.setdefault(step, table.cell(row, column))


def named_in(node: Node) -> Iterator[Node]:
    """The inputs and steps that a step's own formula names."""
    for operand in live_operands(node):
        yield from [operand] if operand.name else named_in(operand)


def _workings(month: AccountMonth, period: Month) -> Iterator[tuple[str, Step]]:
    """The dollar steps of this key and month that its parts name, such as a target, each with its title."""
    key = f", {month.key}" if month.key else ""
    endings = [f"{key}, {month.month}", *([key] if month.month == period else [])]
    for part in FORMULA_PARTS:
        for step in named_in(getattr(month, part)):
            if isinstance(step, Step) and step.unit == DOLLARS and not _is_part(step):
                titles = [step.name.removesuffix(ending) for ending in endings if step.name.endswith(ending)]
                yield from ((title, step) for title in titles[:1])


def _is_part(step: Step) -> bool:
    return any(f": {words}, " in step.name for words in PARTS.values())
