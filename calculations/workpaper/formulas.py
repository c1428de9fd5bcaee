"""Giving the engine's expression a place on the Steps and Hours sheets, and writing it in a spreadsheet's notation."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.branching import (
    COMPARISONS,
    Choice,
    Condition,
    Connective,
    Unavailable,
    live_operands,
    walk_live,
)
from calculations.engine.expressions import Constant, Expr, Greatest, Least, Node, Step, Total
from calculations.engine.hourly_inputs import HourlyInput
from calculations.engine.notation import LIVE_PROSE, Notation, as_term, write
from calculations.engine.numbers import plain, readable
from calculations.engine.parameters import ParameterValue
from calculations.engine.rows import Cells
from calculations.engine.series import Series, SeriesStep, SeriesSum, Window
from calculations.workpaper.grid import Span, stored_fraction
from calculations.workpaper.inputs import Inputs
from calculations.workpaper.schedule import Schedule

STEPS, HOURS, VALUE = "Steps", "Hours", 2
SPREADSHEET = Notation(
    {symbol: symbol for symbol in [*"+-*/", *COMPARISONS]}, "ROUND({},{})", "MAX({})", "SUMPRODUCT({})", ","
)
# A formula has at most about twice this many terms, well inside Excel's 255 arguments and 8,192 characters.
MOST_TERMS = 50
NO_DATA = "No data"


class StepRow(NamedTuple):
    """A row of Steps. One with no `formula` is a plain number or an hourly series."""

    node: Node
    name: str
    words: str
    formula: str = ""


class Formulas:
    """A result's steps, laid out for the workpaper.

    `lines` are the rows of Steps, each after those that it uses; `columns` are those of Hours.
    """

    def __init__(
        self, roots: Sequence[Node], by_hour: set[Node], inputs: Inputs, schedule: Schedule | None = None
    ) -> None:
        """Lay out the formulas of these steps.

        `by_hour` are the hourly steps to be worked out in a column. Others are spelled out where they are summed.
        """
        self.inputs, self._by_hour = inputs, by_hour
        self.scheduled, self._named_there = (schedule.places, schedule.inputs) if schedule else ({}, set())
        self._inline: dict[Node, str] = {}  # inputs that the schedule's formulas take straight from their sheets
        nodes = list(walk_live([*roots, *self.scheduled]))
        self.hours = sorted(set().union(*{node.hours for node in nodes if isinstance(node, Series)}))
        self._hour_rows = {hour: row for row, hour in enumerate(self.hours, 1)}
        self.lines: list[StepRow] = []
        self.columns: list[Series] = []
        self.places: dict[Node, Span] = dict(self.scheduled)
        self.was_split = False
        self.has_branches = any(isinstance(node, Choice) for node in nodes)
        self._names: dict[Node, str] = {}
        self._terms: dict[Node, int] = {}
        self._alike: dict[Hashable, Node] = {}
        for node in nodes:
            self._add(node)

    def _add(self, node: Node) -> None:
        if node in self.scheduled or (
            isinstance(node, Cells) and node in self._named_there and self._take_inline(node)
        ):
            return
        first = self._alike.setdefault(_likeness(node), node)
        if first is not node:
            self.places[node] = self.places[first]
            return
        match node:
            case ParameterValue():
                self.places[node] = self.inputs.parameters.cell(node)
            case Cells():
                self._add_cells(node)
            case Constant() if node.name:
                self._add_line(node, node.name, "A count from the calendar, or a constant of the formula")
            case Window():
                self._add_column(node)
                words = f"1 in weekday hours beginning {node.start}:00 to {node.end - 1}:00, except holidays; else 0"
                self._add_line(node, node.name, words)
            case Step():
                (formula,) = node.operands
                self._add_line(node, node.name, self._words(formula), self._spell_number(formula))
            case Unavailable():
                words = f"This branch is not taken, and cannot be worked out. {node.reason}"
                self._add_line(node, f"Branch with no data in row {len(self.lines) + 2}", words)
            case SeriesStep():
                self._add_hourly_step(node)
            case SeriesSum() if not isinstance(node.operands[0], HourlyInput) and lacks_hours(node, self.inputs):
                words = "Worked out by Rateleaf, because the hours of its dataset are summarised"
                self._add_line(node, self._words(node), words)
            case _:
                self._keep_short(node)

    def _take_inline(self, cells: Cells) -> bool:
        addresses = [span.address() for span in self.inputs.tables[cells.dataset_name].spans(cells)]
        if len(addresses) > MOST_TERMS // 2:
            return False
        self._inline[cells] = _sum(addresses) if len(cells.chosen) > 1 else "".join(addresses) or "0"
        self._terms[cells] = max(len(addresses), 1)
        return True

    def on_sheet(self, step: Step, sheet: str) -> str:
        """A step's formula, for a cell of that sheet."""
        return self._spell_number(step.operands[0], sheet)

    def in_words(self, step: Step) -> str:
        return self._words(step.operands[0])

    def _add_line(self, node: Node, name: str, words: str, formula: str = "") -> None:
        self.lines.append(StepRow(node, name, words, formula))
        self._names[node] = name
        if isinstance(node, Expr | Unavailable):
            self.places[node] = Span.cell(STEPS, VALUE, len(self.lines))

    def _add_column(self, series: Series) -> None:
        self.columns.append(series)
        first, last = self._hour_rows[series.hours[0]], self._hour_rows[series.hours[-1]]
        self.places[series] = Span(HOURS, len(self.columns), first, last)

    def _add_hourly_step(self, step: SeriesStep) -> None:
        if step in self._by_hour:
            self._spell(step.operands[0])  # its inputs' columns come before its own
            self._add_column(step)
        else:
            self._terms[step] = self._count(step.operands)
        self._add_line(step, step.name, self._words(step.operands[0]))

    def _add_cells(self, cells: Cells) -> None:
        spans = self.inputs.tables[cells.dataset_name].spans(cells)
        addresses = [span.address() for span in spans]
        if len(spans) > MOST_TERMS:
            parts = []
            for start in range(0, len(spans), MOST_TERMS):
                chunk = spans[start : start + MOST_TERMS]
                part = Constant(self.inputs.tables[cells.dataset_name].total(cells.column, chunk), unit=cells.unit)
                self._add_part(part, f"Some rows of {cells.name}", _sum(addresses[start : start + MOST_TERMS]))
                parts.append(part)
            whole = self._shortened(Total(parts))
            self._add_line(cells, cells.name, self._words(whole), self._spell(whole))
        elif len(cells.chosen) > 1:
            self._add_line(cells, cells.name, f"The sum of {len(cells.chosen):,} rows", _sum(addresses))
        else:
            self._add_line(cells, cells.name, "As given" if spans else "No rows, so nothing to add", "".join(addresses))

    def _keep_short(self, node: Node) -> None:
        """Give a part of a formula a cell of its own if it has too many terms.

        Until then, an unnamed part stays inside.
        """
        self._terms[node] = 1 + self._count(live_operands(node))
        if self._terms[node] > MOST_TERMS and isinstance(node, Expr):
            short = self._shortened(node)
            self._add_part(node, self._words(short), self._spell_number(short))

    def _shortened(self, node: Expr) -> Expr:
        while (
            isinstance(node, Total | Greatest | Least | Connective)
            and len(node.operands) > 1
            and self._count(node.operands) > 2 * MOST_TERMS
        ):
            parts = [_with_operands(node, chunk) for chunk in self._chunks(node.operands)]
            for part in parts:
                self._add_part(part, self._words(part), self._spell_number(part))
            node = _with_operands(node, parts)
        return node

    def _chunks(self, operands: Sequence[Node]) -> Iterator[list[Expr]]:
        chunk: list[Expr] = []
        for operand in operands:
            assert isinstance(operand, Expr)
            if self._count(chunk) >= MOST_TERMS:
                yield chunk
                chunk = []
            chunk.append(operand)
        yield chunk

    def _add_part(self, part: Expr, words: str, formula: str) -> None:
        self.was_split, self._terms[part] = True, 1
        self._add_line(part, f"Part in row {len(self.lines) + 2}", words, formula)

    def _count(self, operands: Sequence[Node]) -> int:
        return sum(self._terms.get(operand, 1) for operand in operands)

    def _words(self, node: Node) -> str:
        def refer(part: Node) -> str | None:
            name = self._names.get(part, part.name)
            return as_term(name) or (readable(part.value) if isinstance(part, Constant) else None)

        return write(node, LIVE_PROSE, refer)

    def _spell_number(self, node: Node, sheet: str = STEPS) -> str:
        """A node as a spreadsheet formula that gives a number.

        A cell holds a condition as 1 or 0, since Excel's MIN and MAX pass over a cell that holds TRUE.
        """
        is_spelled_out = isinstance(node, Condition) and node not in self.places
        return f"IF({self._spell(node, sheet)},1,0)" if is_spelled_out else self._spell(node, sheet)

    def _spell(self, node: Node, sheet: str = STEPS, hour_cells: list[Span] | None = None) -> str:
        """A node as a spreadsheet formula.

        With `hour_cells`, it is a template for one hour: it lists each series there, and leaves a gap for its row.
        """

        def refer(part: Node) -> str | None:
            if part in self._inline:
                return self._inline[part]
            if isinstance(part, SeriesSum) and part not in self.places:
                (series,) = part.operands
                if isinstance(series, HourlyInput):
                    return _sum([self.inputs.bulk[series.dataset_name].span(series).address()])
                if hour_cells is not None:
                    return self._spell(part, sheet)
            place = self._place(part)
            if place and isinstance(part, Series) and hour_cells is not None:
                hour_cells.append(place)
                return place.prefix(sheet) + "{}"
            if place and isinstance(part, Unavailable):
                return f"(1*{place.address(sheet)})"  # an error, where MIN or MAX would pass over the text
            if place:
                return place.address(sheet)
            if isinstance(part, SeriesStep):
                return f"({self._spell(part.operands[0], sheet, hour_cells)})"
            return _literal(part.value) if isinstance(part, Constant) else None

        return write(node, SPREADSHEET, refer)

    def _place(self, node: Node) -> Span | None:
        if isinstance(node, HourlyInput) and node not in self.places:
            sheet = self.inputs.bulk[node.dataset_name]
            if sheet.has_one_row_an_hour(node):
                self.places[node] = sheet.span(node)
            else:
                self._add_column(node)
        return self.places.get(node)

    def hour_by_hour(self, series: HourlyInput | SeriesStep) -> Iterator[str]:
        if isinstance(series, HourlyInput):
            return (_sum([span.address()]) for span in self.inputs.bulk[series.dataset_name].hour_spans(series))
        cells: list[Span] = []
        template = self._spell(series.operands[0], HOURS, cells)
        return (template.format(*(cell.first + 1 + hour for cell in cells)) for hour in range(len(series.hours)))


def lacks_hours(node: Node, inputs: Inputs) -> bool:
    """Whether it is worked out hour by hour from a dataset whose sheet has only totals."""
    if isinstance(node, HourlyInput):
        return not inputs.bulk[node.dataset_name].has_hours
    return any(lacks_hours(operand, inputs) for operand in node.operands if isinstance(operand, Series))


def _likeness(node: Node) -> Hashable:
    """A key that is equal for nodes which read the same thing.

    A mechanism may read the same thing twice, and the workbook shows it once.
    """
    match node:
        case Cells():
            return node.name, tuple(node.chosen)
        case Constant() if node.name:
            return node.name, node.value
        case Window():
            return node.hours, node.start, node.end, frozenset(node.holidays)
    return node


def _with_operands(node: Total | Greatest | Least | Connective, operands: Sequence[Expr]) -> Expr:
    if isinstance(node, Connective):
        return Connective(node.word, operands)
    return Total(operands) if isinstance(node, Total) else type(node)(*operands)


def _sum(addresses: Sequence[str]) -> str:
    return f"SUM({','.join(addresses)})"


def _literal(value: Fraction) -> str:
    decimal = stored_fraction(value)
    if decimal != value:
        return f"({value.numerator}/{value.denominator})"
    return f"({plain(decimal)})" if value < 0 else plain(decimal)
