"""A formula, written once. Each node knows its exact value; explanations and workpapers are read off the same tree."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, overload

from calculations.engine.citations import Assumption, Clause
from calculations.engine.numbers import Exact, exact, readable, round_half_away
from calculations.engine.refusals import CaseRefusal

if TYPE_CHECKING:
    from calculations.engine.series import Series

OPERATIONS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}

# A fixed word for what a step is, alone or followed by its keys and months: `("interest", group, month)`.
Id = str | tuple[object, ...]


def identity_of(id: Id) -> str:
    return id if isinstance(id, str) else "|".join(map(str, id))


class Node:
    """Anything in a formula. Nodes compare by identity, so one used twice is one cell of a workpaper."""

    name = ""  # set on inputs and steps, which formulas refer to by name
    unit = ""
    dataset_name = ""
    parameter_name = ""
    operands: Sequence[Node] = ()
    id: Id = ()

    @property
    def identity(self) -> str:
        """What an input or step is found and paired by, whatever its name says. Without an `id`, that is its name."""
        return identity_of(self.id) or self.name


class Expr(Node):
    """One exact number."""

    value: Fraction

    @overload
    def __add__(self, other: Expr | Exact) -> Expr: ...
    @overload
    def __add__(self, other: Series) -> Series: ...
    def __add__(self, other: Expr | Exact | Series) -> Expr | Series:
        return _combine("+", self, other)

    def __sub__(self, other: Expr | Exact) -> Expr:
        return _combine("-", self, other)

    @overload
    def __mul__(self, other: Expr | Exact) -> Expr: ...
    @overload
    def __mul__(self, other: Series) -> Series: ...
    def __mul__(self, other: Expr | Exact | Series) -> Expr | Series:
        return _combine("*", self, other)

    def __truediv__(self, other: Expr | Exact) -> Expr:
        return Operation("/", self, divisor(other))

    def __radd__(self, other: Exact) -> Expr:
        return Constant(other) + self

    def __rsub__(self, other: Exact) -> Expr:
        return Constant(other) - self

    def __rmul__(self, other: Exact) -> Expr:
        return Constant(other) * self

    def __rtruediv__(self, other: Exact) -> Expr:
        return Constant(other) / self

    def __bool__(self) -> bool:
        raise TypeError("Branch on an expression's .value, not on the expression.")

    def rounded(self, places: int) -> Expr:
        return Rounded(self, places)


class Constant(Expr):
    """A number of the formula itself or of the calendar. Name it where a reader would wonder what it is."""

    def __init__(self, value: Exact, name: str = "", unit: str = "", id: Id = ()) -> None:
        self.value, self.name, self.unit, self.id = exact(value), name, unit, id


class Operation(Expr):
    def __init__(self, symbol: str, left: Expr, right: Expr) -> None:
        self.symbol, self.operands = symbol, (left, right)
        self.value = OPERATIONS[symbol](left.value, right.value)


class Total(Expr):
    def __init__(self, terms: Sequence[Expr]) -> None:
        self.operands = tuple(terms)
        self.value = sum((term.value for term in terms), Fraction())


class Greatest(Expr):
    def __init__(self, *candidates: Expr) -> None:
        self.operands = candidates
        self.value = max(candidate.value for candidate in candidates)


class Least(Expr):
    def __init__(self, *candidates: Expr) -> None:
        self.operands = candidates
        self.value = min(candidate.value for candidate in candidates)


class Negative(Expr):
    def __init__(self, operand: Expr) -> None:
        self.operands, self.value = (operand,), -operand.value


class Magnitude(Expr):
    def __init__(self, operand: Expr) -> None:
        self.operands, self.value = (operand,), abs(operand.value)


class Power(Expr):
    """A base raised to an exponent. The exponent must be a whole number, or the value would not be exact."""

    def __init__(self, base: Expr, exponent: Expr) -> None:
        if exponent.value.denominator != 1:
            raise ValueError("An exponent must be a whole number.")
        self.operands, self.value = (base, exponent), base.value**exponent.value.numerator


class Rounded(Expr):
    """Places below zero round to tens, hundreds and so on."""

    def __init__(self, operand: Expr, places: int) -> None:
        self.operands, self.places = (operand,), places
        if places < 0:
            self.value = round_half_away(operand.value / 10**-places, 0) * 10**-places
        elif 10**places % operand.value.denominator:
            self.value = round_half_away(operand.value, places)
        else:
            self.value = operand.value


@dataclass(frozen=True)
class Basis:
    """Why a step is computed as it is."""

    cite: Clause
    assumed: Assumption | None = None


class Step(Expr):
    def __init__(self, name: str, operand: Expr, unit: str, basis: Basis, id: Id = ()) -> None:
        self.name, self.operands, self.unit, self.basis = name, (operand,), unit, basis
        self.value, self.id = operand.value, id


def step(name: str, formula: Expr, *, unit: str, cite: Clause, assumed: Assumption | None = None, id: Id = ()) -> Step:
    """Name a part of a formula. It gets a line in the explanation and a cell in the workpaper."""
    return Step(name, formula, unit, Basis(cite, assumed), id)


def total(terms: Iterable[Expr]) -> Expr:
    listed = list(terms)
    if len(listed) < 2:
        return listed[0] if listed else Constant(0)
    return Total(listed)


def greatest(*candidates: Expr | Exact) -> Expr:
    return Greatest(*map(as_expr, candidates))


def as_expr(value: Expr | Exact) -> Expr:
    return value if isinstance(value, Expr) else Constant(value)


def _combine(symbol: str, left: Expr, right: Expr | Exact | Series) -> Expr:
    if isinstance(right, Node) and not isinstance(right, Expr):
        return NotImplemented  # the series spreads the number over its hours
    return Operation(symbol, left, as_expr(right))


def divisor(value: Expr | Exact, name: str = "") -> Expr:
    """The value as something to divide by, refused unless it is above zero.

    Every quantity that a tariff divides by is positive, so anything else is bad data.
    """
    quantity = as_expr(value)
    if quantity.value > 0:
        return quantity
    nodes = list(walk([quantity]))
    datasets = list(dict.fromkeys(node.dataset_name for node in nodes if node.dataset_name))
    parameters = list(dict.fromkeys(node.parameter_name for node in nodes if node.parameter_name))
    name = name or next((node.name for node in reversed(nodes) if node.name), "A quantity")
    raise CaseRefusal(
        f"{name} comes to {readable(quantity.value)}, but it is divided by and must be above zero. "
        f"Check {', '.join(datasets + parameters) or 'the period'}.",
        dataset=datasets[0] if datasets else "",
        parameter=parameters[0] if parameters and not datasets else "",
    )


def unknown_node(node: Node) -> TypeError:
    """The error for whatever walks nodes to raise on a kind that it does not know."""
    return TypeError(f"There is no rule here for a {type(node).__name__}.")


def walk(roots: Iterable[Node]) -> Iterator[Node]:
    """Every node once, each after all that it uses."""
    seen: set[Node] = set()
    for root in roots:
        stack = [(root, False)]
        while stack:
            node, expanded = stack.pop()
            if expanded:
                yield node
            elif node not in seen:
                seen.add(node)
                stack.append((node, True))
                stack.extend((operand, False) for operand in reversed(node.operands))
