"""Finding what stood in an input's place in the earlier result, though it belonged to other months."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from functools import lru_cache

from calculations.engine.branching import live_operands, walk_live
from calculations.engine.expressions import Node, walk
from calculations.engine.figures import Figure, Result
from calculations.engine.hours import local_time
from calculations.engine.months import MONTH_NAMES, Month
from calculations.engine.parameters import ParameterValue
from calculations.engine.rows import Cells
from calculations.engine.series import Window

_MONTH = re.compile(
    rf"\b(?P<year>(?:19|2[01])\d\d)-(?P<number>0[1-9]|1[0-2])(?:-\d\d)?\b"
    rf"|\b(?P<name>{'|'.join(MONTH_NAMES)}) (?:\d\d?, )?(?P<named_year>(?:19|2[01])\d\d)\b"
)


def undated(text: str, period: Month) -> str:
    """The text with each month or date replaced by its distance from the period."""

    def distance(found: re.Match[str]) -> str:
        number = int(found["number"]) if found["number"] else MONTH_NAMES.index(found["name"]) + 1
        return f"P{Month(int(found['year'] or found['named_year']), number).since(period):+}"

    return _MONTH.sub(distance, text)


def is_input(node: Node) -> bool:
    """Whether a node is a value that a formula reads.

    A window is part of the calendar, and stays with its own formula.
    """
    return bool(node.name) and not node.operands and not isinstance(node, Window)


def own_inputs(step: Node) -> Iterator[Node]:
    """The inputs that a step uses directly, and not through another step."""
    for operand in live_operands(step):
        if is_input(operand):
            yield operand
        elif not operand.name:
            yield from own_inputs(operand)


class Roles:
    """A result's inputs, indexed by the parts that they play."""

    def __init__(self, result: Result) -> None:
        self.period = result.case.period
        self.by_use: dict[tuple[Node, Node], list[Hashable]] = {}
        self.inputs: dict[Hashable, Node] = {}
        for step in walk_live(figure.step for figure in result.figures):
            if step.name and step.operands:
                self._add(step)

    def _add(self, step: Node) -> None:
        inputs = list(own_inputs(step))
        columns = Counter(column for column, _ in {(_column(node), _identity(node)) for node in inputs})
        place = undated(step.identity, self.period)
        for node in inputs:
            name = self.name_of(node)
            # From the surest likeness to the loosest.
            roles: list[Hashable] = [(self.period, step.identity, _identity(node)), (place, name), name]
            if isinstance(node, Cells) and columns[_column(node)] == 1:
                roles.append((place, _column(node)))
            self.by_use[step, node] = roles
            for role in roles:
                self.inputs.setdefault(role, node)

    def name_of(self, node: Node) -> Hashable:
        """An input's identity, with its months counted from the period."""
        return undated(_identity(node), self.period).casefold()

    def counterpart(self, step: Node, node: Node, other: Roles) -> Node | None:
        return next((other.inputs[role] for role in self.by_use[step, node] if role in other.inputs), None)


def _identity(node: Node) -> str:
    return f"parameter|{node.parameter_name}|{node.key}" if isinstance(node, ParameterValue) else node.identity


def _column(node: Node) -> tuple[str, ...]:
    return (node.dataset_name, node.column) if isinstance(node, Cells) else ()


def pair_figures(earlier: Result, present: Result) -> dict[Figure, Figure]:
    """Each present figure's forerunner: itself, or else the likest of those that it replaced, as when winter begins."""
    exact = {(figure.kind.name, figure.key): figure for figure in earlier.figures}
    dated = {(figure.kind.name, undated(figure.key, earlier.case.period)): figure for figure in earlier.figures}
    gone = [figure for figure in earlier.figures if not present.of(figure.kind)]
    pairs = {}
    for figure in present.figures:
        forerunner = exact.get((figure.kind.name, figure.key))
        if not forerunner and earlier.case.period != present.case.period:
            forerunner = dated.get((figure.kind.name, undated(figure.key, present.case.period)))
        if not forerunner and not earlier.of(figure.kind):
            replaced = (old for old in gone if (old.key, old.step.unit) == (figure.key, figure.step.unit))
            names = _input_names(figure, present)
            forerunner = max(replaced, key=lambda old: len(_input_names(old, earlier) & names), default=None)
        if forerunner:
            pairs[figure] = forerunner
    return pairs


def _input_names(figure: Figure, result: Result) -> set[str]:
    return {undated(_identity(node), result.case.period) for node in walk([figure.step]) if is_input(node)}


@lru_cache(maxsize=64)
def like_hours(earlier: range, present: range) -> list[int]:
    """For each present hour, the position of an earlier one: the same clock hour of the same weekday, in turn."""
    if earlier == present:
        return list(range(len(present)))
    alike: dict[tuple[int, ...], list[int]] = {}
    for position, hour in enumerate(earlier):
        moment = local_time(hour)
        for likeness in ((moment.weekday(), moment.hour), (moment.hour,), ()):
            alike.setdefault(likeness, []).append(position)
    turns: Counter[tuple[int, int]] = Counter()
    positions = []
    for moment in map(local_time, present):
        likeness = (moment.weekday(), moment.hour)
        candidates = alike.get(likeness) or alike.get((moment.hour,)) or alike[()]
        positions.append(candidates[min(turns[likeness], len(candidates) - 1)])
        turns[likeness] += 1
    return positions
