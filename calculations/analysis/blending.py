"""A formula's unrounded value when some causes have their present inputs and the rest their earlier ones.

A choice of causes is a bit mask. Each term remembers its value for the causes that reach it, so shared work is done
once. An hourly term is held as multiples of products of input series, so no blend is worked out hour by hour.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from calculations.analysis.pairing import is_input, like_hours
from calculations.engine.branching import (
    COMPARISONS,
    CONNECTIVES,
    TRUTH,
    Choice,
    Comparison,
    Connective,
    Unavailable,
    live_operands,
    walk_live,
)
from calculations.engine.expressions import (
    OPERATIONS,
    Expr,
    Greatest,
    Least,
    Magnitude,
    Negative,
    Node,
    Operation,
    Power,
    Rounded,
    Step,
    Total,
    unknown_node,
)
from calculations.engine.series import Series, SeriesOperation, SeriesRounded, SeriesStep, SeriesSum, Values, Window

Product = tuple[int, ...]  # of series, by their numbers in a Blender
Polynomial = dict[Product, Fraction]
_HIGHEST_EXPONENT = 2_000


class Unblendable(Exception):
    """Raised for a mix of earlier and present inputs that leaves nothing above zero to divide by."""


class BlendedValue:
    """A value that can be worked out for any mix of earlier and present inputs.

    `causes` is the mask of those that can change it.
    """

    __slots__ = ("causes", "_compute", "_operands", "_known")

    def __init__(self, compute: Callable[..., Any], operands: Sequence[BlendedValue] = ()) -> None:
        self._compute, self._operands, self.causes = compute, operands, 0
        self._known: dict[int, Any] = {}
        for operand in operands:
            self.causes |= operand.causes

    @classmethod
    def input(cls, earlier: object, present: object, cause: int = 0) -> BlendedValue:
        term = cls(lambda: None)
        term.causes, term._known = cause, {0: earlier, cause: present}
        return term

    def at(self, present_causes: int) -> Any:
        waiting = [self]  # not by recursion, since an account's months make a long chain
        while waiting:
            term = waiting[-1]
            if present_causes & term.causes in term._known:
                waiting.pop()
            elif unknown := [
                each for each in term._needed(present_causes) if present_causes & each.causes not in each._known
            ]:
                waiting += unknown
            else:
                values = [each._known[present_causes & each.causes] for each in term._needed(present_causes)]
                term._known[present_causes & term.causes] = term._compute(*values)
        return self._known[present_causes & self.causes]

    def _needed(self, present_causes: int) -> Sequence[BlendedValue]:
        return self._operands


class _Branches(BlendedValue):
    """A condition and two branches, of which a blend works out only the one that it takes."""

    __slots__ = ()

    def _needed(self, present_causes: int) -> Sequence[BlendedValue]:
        condition, first, second = self._operands
        holds = condition._known.get(present_causes & condition.causes)
        return [condition] if holds is None else [first if holds else second]


class Swap(NamedTuple):
    """What stood in an input's place before, and the bit of the cause that changed it.

    Where several causes changed its rows, `by_rows` is its value in each blend of them.
    """

    earlier: Node
    cause: int
    by_rows: BlendedValue | None = None


class Blender:
    def __init__(self, swap: Callable[[Node, Node], Swap | None] = lambda step, node: None) -> None:
        """Begin with nothing blended. `swap` is asked about each input of each step."""
        self._swap = swap
        self.terms: dict[tuple[Node, Node], BlendedValue] = {}
        self._walked: set[Node] = set()
        self._numbers: dict[Hashable, int] = {}
        self._series: list[Values] = []
        self._totals: dict[Product, Fraction] = {}

    def term(self, node: Node, step: Node | None = None) -> BlendedValue:
        if step is None and (node, node) not in self.terms:
            for used in walk_live([node], known=self._walked):  # each step first, so that no call goes deep
                if used.name and used.operands:
                    self.term(used, used)
        owner = step if step is not None and (is_input(node) or not node.name) else node
        if (owner, node) not in self.terms:
            self.terms[owner, node] = self._operation(node, owner) if node.operands else self._leaf(node, owner)
        return self.terms[owner, node]

    def _leaf(self, node: Node, step: Node) -> BlendedValue:
        present = self._value(node, node)
        swap = self._swap(step, node) if is_input(node) else None
        if swap and swap.by_rows:
            return swap.by_rows
        return (
            BlendedValue.input(self._value(swap.earlier, node), present, swap.cause)
            if swap
            else BlendedValue.input(None, present)
        )

    def _value(self, node: Node, in_place_of: Node) -> Fraction | Polynomial:
        if isinstance(node, Expr):
            return node.value
        assert isinstance(node, Series) and isinstance(in_place_of, Series)
        hours = in_place_of.hours
        identity = (node.start, node.end, frozenset(node.holidays)) if isinstance(node, Window) else node
        if (identity, hours) not in self._numbers:
            self._numbers[identity, hours] = len(self._series)
            self._series.append(values_over(node, hours))
        return {(self._numbers[identity, hours],): Fraction(1)}

    def _operation(self, node: Node, step: Node) -> BlendedValue:
        if isinstance(node, Choice):
            return self._choice(node, step)
        operands = [self.term(operand, step) for operand in node.operands]
        match node:
            case Step() | SeriesStep() | Rounded() | SeriesRounded():
                return operands[0]
            case Least():
                return BlendedValue(lambda *candidates: min(candidates), operands)
            case Negative():
                return BlendedValue(lambda value: -value, operands)
            case Magnitude():
                return BlendedValue(abs, operands)
            case Power():
                return BlendedValue(_power, operands)
            case Comparison():
                return BlendedValue(lambda left, right: TRUTH[COMPARISONS[node.symbol](left, right)], operands)
            case Connective():
                return BlendedValue(lambda *values: TRUTH[CONNECTIVES[node.word](values)], operands)
            case Operation():
                return BlendedValue(_divide if node.symbol == "/" else OPERATIONS[node.symbol], operands)
            case Total():
                return BlendedValue(lambda *terms: sum(terms), operands)
            case Greatest():
                return BlendedValue(lambda *candidates: max(candidates), operands)
            case SeriesOperation():
                return BlendedValue(lambda left, right: _combine(node.symbol, left, right), operands)
            case SeriesSum():
                (series,) = node.operands
                assert isinstance(series, Series)
                return BlendedValue(lambda polynomial: self._sum(polynomial, len(series.hours)), operands)
        raise unknown_node(node)

    def _choice(self, choice: Choice, step: Node) -> BlendedValue:
        """The blended value of a choice.

        It keeps to the branch taken where the other has no data, or where only rounding decided between them.
        """
        condition, taken = (self.term(operand, step) for operand in choice.operands)
        try:
            if isinstance(choice.untaken, Unavailable) or bool(condition.at(condition.causes)) != choice.holds:
                return taken
        except Unblendable:
            return taken
        return _Branches(lambda value: value, [self.term(operand, step) for operand in live_operands(choice)])

    def _sum(self, polynomial: Polynomial, hours: int) -> Fraction:
        totals = (multiple * (self._total(product) if product else hours) for product, multiple in polynomial.items())
        return sum(totals, Fraction())

    def _total(self, product: Product) -> Fraction:
        if product not in self._totals:
            numerators, denominators = zip(*(self._series[number] for number in product), strict=True)
            hourly = map(math.prod, zip(*numerators, strict=True))
            self._totals[product] = Fraction(sum(hourly), math.prod(denominators))
        return self._totals[product]


def values_over(series: Series, hours: range) -> Values:
    numerators, denominator = series.values
    return Values([numerators[position] for position in like_hours(series.hours, hours)], denominator)


def _divide(dividend: Fraction, divisor: Fraction) -> Fraction:
    if divisor <= 0:
        raise Unblendable
    return dividend / divisor


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1 or abs(exponent) > _HIGHEST_EXPONENT or (exponent < 0 and not base):
        raise Unblendable
    return base**exponent.numerator


def _combine(symbol: str, left: Fraction | Polynomial, right: Fraction | Polynomial) -> Polynomial:
    first, second = (side if isinstance(side, dict) else {(): side} for side in (left, right))
    if symbol == "/":
        return {product: _divide(multiple, second[()]) for product, multiple in first.items()}
    if symbol == "*":
        terms = [(tuple(sorted(a + b)), x * y) for a, x in first.items() for b, y in second.items()]
    else:
        terms = [*first.items(), *((product, y if symbol == "+" else -y) for product, y in second.items())]
    combined: Polynomial = {}
    for product, multiple in terms:
        combined[product] = combined[product] + multiple if product in combined else multiple
    return combined
