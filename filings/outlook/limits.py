"""Finding the caps and floors in a period's formulas, and whether each one binds."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from calculations.engine.branching import Choice, Comparison
from calculations.engine.expressions import Constant, Expr, Greatest, Least, Node, Step, walk
from calculations.engine.figures import Result
from calculations.engine.numbers import fixed, readable
from calculations.engine.units import DOLLARS

_MOST_CANDIDATES = 3  # more are the months of a window, of which the formula takes the highest or lowest
_ENDS_IN_A_MONTH = re.compile(r",? \(?(\d{4}-\d\d)\)?$")


class Limit(NamedTuple):
    """A cap or floor in a formula.

    `step` names the step that has it. Where it binds, `effect` says what it did; otherwise that is empty.
    """

    step: str
    effect: str


def limits_in(result: Result) -> Iterator[Limit]:
    """The limits in the period's own steps. Earlier months that it looks back to were reported in their own turn."""
    reader = _Reader(result.roots)
    for step in (node for node in reader.nodes if isinstance(node, Step)):
        dated = _ENDS_IN_A_MONTH.search(step.name)
        if not dated or dated[1] == str(result.case.period):
            effects = [found for node in _within(step) if (found := reader.effect(node, step.unit)) is not None]
            if effects:
                yield Limit(_ENDS_IN_A_MONTH.sub("", step.name), next(filter(None, effects), ""))


def _within(step: Step) -> Iterator[Node]:
    """The nodes of one step's own formula."""
    waiting = list(step.operands)
    while waiting:
        if not (node := waiting.pop()).name:
            yield node
            waiting += node.operands


class _Reader:
    def __init__(self, roots: Sequence[Node]) -> None:
        self.nodes = list(walk(roots))
        self._on_data: set[Node] = set()
        self._on_tariff: set[Node] = set()
        for node in self.nodes:
            if node.dataset_name or not self._on_data.isdisjoint(node.operands):
                self._on_data.add(node)
            if node.parameter_name or isinstance(node, Constant) or not self._on_tariff.isdisjoint(node.operands):
                self._on_tariff.add(node)

    def effect(self, node: Node, unit: str) -> str | None:
        """What a limit did, in words. None for a node that is no limit, and empty for a limit that does not bind."""
        if isinstance(node, Least | Greatest) and (limited := self._limited(node.operands)) is not None:
            return _held(node, limited, unit) if node.value != limited.value else ""
        return self._of_choice(node, unit) if isinstance(node, Choice) else None

    def _limited(self, candidates: Sequence[Node]) -> Expr | None:
        """The candidate that the others limit. A limit rests on the tariff, and seldom on data."""
        on_data = [each for each in candidates if isinstance(each, Expr) and each in self._on_data]
        if not on_data or not 1 < len(candidates) <= _MOST_CANDIDATES:
            return None
        # Where that does not tell them apart, it is the first, as in MIN(amount, cap).
        limited = min(on_data, key=lambda each: (not isinstance(each, Least | Greatest), each in self._on_tariff))
        others = (each for each in candidates if each is not limited)
        return limited if all(each in self._on_tariff for each in others) else None

    def _of_choice(self, choice: Choice, unit: str) -> str | None:
        """What a choice did as a limit, or None if it is not one.

        A choice is a limit where it compares an amount with one, and only one branch rests on that amount.
        """
        condition, taken = choice.operands
        if not isinstance(condition, Comparison) or condition.symbol in ("=", "<>"):
            return None
        if (limited := self._limited(condition.operands)) is None:
            return None
        inputs, other = _inputs(limited), choice.untaken
        if not isinstance(other, Expr) or (inputs <= _inputs(taken)) == (inputs <= _inputs(other)):
            return None
        return "" if inputs <= _inputs(taken) or other.value == choice.value else _held(choice, other, unit)


def _inputs(root: Node) -> set[str]:
    return {node.name for node in walk([root]) if node.dataset_name}


def _held(held: Expr, unlimited: Expr, unit: str) -> str:
    """A sentence on what a limit did.

    The unit is the step's, which is not shown, since the limit may be on only a part of its formula.
    """

    def shown(amount: Expr) -> str:
        return fixed(amount.value, 2, grouped=True) if unit == DOLLARS else readable(amount.value, most_places=6)

    return f"The formula takes {shown(held)} in place of {shown(unlimited)}."
