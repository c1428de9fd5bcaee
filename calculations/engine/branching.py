"""Conditions, and the choice between two formulas. A condition is worth one where it holds, and zero elsewhere."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from calculations.engine.expressions import Expr, Node

TRUTH = (Fraction(0), Fraction(1))
COMPARISONS: dict[str, Callable[..., bool]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
CONNECTIVES: dict[str, Callable[[Sequence[Fraction]], bool]] = {
    "AND": all,
    "OR": any,
    "NOT": lambda values: not values[0],
}


class Condition(Expr):
    """A part of a formula that is true or false."""


class Comparison(Condition):
    def __init__(self, symbol: str, left: Expr, right: Expr) -> None:
        self.symbol, self.operands = symbol, (left, right)
        self.value = TRUTH[COMPARISONS[symbol](left.value, right.value)]


class Connective(Condition):
    def __init__(self, word: str, conditions: Sequence[Expr]) -> None:
        self.word, self.operands = word, tuple(conditions)
        self.value = TRUTH[CONNECTIVES[word]([condition.value for condition in conditions])]


class Settled(Condition):
    """A condition on text or months, which no number can change. `words` say what was asked."""

    def __init__(self, words: str, holds: bool) -> None:
        self.words, self.value = words, TRUTH[holds]


class Unavailable(Node):
    """Stands for a branch that was not taken and cannot be worked out."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


class Choice(Expr):
    """One of two formulas, as a condition decides. Its operands are the condition and the branch taken.

    The other branch is worked out only when asked for, since it is no part of the result.
    """

    def __init__(self, condition: Expr, taken: Expr, other: Callable[[], Expr | Unavailable]) -> None:
        self.operands, self.value, self._other = (condition, taken), taken.value, other
        self.holds = bool(condition.value)

    @cached_property
    def untaken(self) -> Expr | Unavailable:
        return self._other()


def live_operands(node: Node) -> Sequence[Node]:
    """A node's operands, with both branches of a choice in their written order."""
    if not isinstance(node, Choice):
        return node.operands
    condition, taken = node.operands
    return (condition, taken, node.untaken) if node.holds else (condition, node.untaken, taken)


def walk_live(roots: Iterable[Node], known: set[Node] | None = None) -> Iterator[Node]:
    """Every node once, each after all that it uses, with the branches that were not taken.

    Those in `known` are passed over, and the others are added to it.
    """
    done = set() if known is None else known
    for root in roots:
        path = {} if root in done else {root: iter(live_operands(root))}
        while path:
            node = next(reversed(path))
            operand = next(path[node], None)
            if operand is None:
                path.popitem()
                done.add(node)
                yield node
            elif operand in path:
                _cut_circle(path, operand)
            elif operand not in done:
                path[operand] = iter(live_operands(operand))


def _cut_circle(path: dict[Node, Iterator[Node]], last: Node) -> None:
    """Break a circle in `path` by giving up the nearest branch that was not taken.

    Only such a branch can lead back to its own choice.
    """
    while not (isinstance(choice := next(reversed(path)), Choice) and choice.untaken is last):
        last, _ = path.popitem()
    choice.untaken = Unavailable("It would rest on its own result.")
    path[choice] = iter(live_operands(choice))
