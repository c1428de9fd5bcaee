"""Hourly formulas. A series is one node however many hours it has, and is worked out only when asked for."""

from __future__ import annotations

import operator
from collections.abc import Collection, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import NamedTuple

from calculations.engine.citations import Assumption, Clause
from calculations.engine.expressions import Basis, Expr, Id, Node, as_expr, divisor
from calculations.engine.hours import in_window
from calculations.engine.numbers import Exact, column_units


class Values(NamedTuple):
    """Exact hourly values over one denominator. Python's integers cannot overflow, as a decimal column can."""

    numerators: Sequence[int]
    denominator: int


class Series(Node):
    hours: range

    @cached_property
    def values(self) -> Values:
        return self.compute()

    def compute(self) -> Values:
        raise NotImplementedError

    def total(self) -> Fraction:
        return Fraction(sum(self.values.numerators), self.values.denominator)

    def __add__(self, other: Series | Expr | Exact) -> Series:
        return SeriesOperation("+", self, _operand(other))

    def __sub__(self, other: Series | Expr | Exact) -> Series:
        return SeriesOperation("-", self, _operand(other))

    def __mul__(self, other: Series | Expr | Exact) -> Series:
        return SeriesOperation("*", self, _operand(other))

    def __truediv__(self, other: Expr | Exact) -> Series:
        return SeriesOperation("/", self, divisor(other))

    def __radd__(self, other: Expr | Exact) -> Series:
        return SeriesOperation("+", as_expr(other), self)

    def __rsub__(self, other: Expr | Exact) -> Series:
        return SeriesOperation("-", as_expr(other), self)

    def __rmul__(self, other: Expr | Exact) -> Series:
        return SeriesOperation("*", as_expr(other), self)

    def rounded(self, places: int) -> Series:
        return SeriesRounded(self, places)

    def sum(self) -> Expr:
        return SeriesSum(self)


def _operand(value: Series | Expr | Exact) -> Series | Expr:
    return value if isinstance(value, Series) else as_expr(value)


class Window(Series):
    """One in the weekday hours beginning `start` … `end` − 1, except on holidays; zero in all others."""

    def __init__(self, hours: range, start: int, end: int, holidays: Collection[date]) -> None:
        self.hours, self.start, self.end, self.holidays = hours, start, end, holidays
        self.name, self.id = f"Window {start}–{end}", ("window", start, end)

    def compute(self) -> Values:
        return Values([int(in_window(hour, self.start, self.end, self.holidays)) for hour in self.hours], 1)


class SeriesOperation(Series):
    operands: tuple[Series | Expr, Series | Expr]

    def __init__(self, symbol: str, left: Series | Expr, right: Series | Expr) -> None:
        self.symbol, self.operands = symbol, (left, right)
        spans = {side.hours for side in self.operands if isinstance(side, Series)}
        if len(spans) != 1:
            raise ValueError("Series in one formula must cover the same hours.")
        self.hours = spans.pop()

    def compute(self) -> Values:
        left, right = self.operands
        first, second = self._spread(left), self._spread(right, inverted=self.symbol == "/")
        if self.symbol in "*/":
            products = list(map(operator.mul, first.numerators, second.numerators))
            return Values(products, first.denominator * second.denominator)
        common = lcm(first.denominator, second.denominator)
        combine = operator.add if self.symbol == "+" else operator.sub
        return Values(list(map(combine, _over(first, common), _over(second, common))), common)

    def _spread(self, side: Series | Expr, *, inverted: bool = False) -> Values:
        if isinstance(side, Series):
            return side.values
        value = 1 / side.value if inverted else side.value
        return Values([value.numerator] * len(self.hours), value.denominator)


def _over(values: Values, denominator: int) -> Sequence[int]:
    factor = denominator // values.denominator
    return values.numerators if factor == 1 else [numerator * factor for numerator in values.numerators]


class SeriesRounded(Series):
    operands: tuple[Series]

    def __init__(self, operand: Series, places: int) -> None:
        self.operands, self.places, self.hours = (operand,), places, operand.hours

    def compute(self) -> Values:
        (series,), factor = self.operands, Fraction(1)
        if isinstance(series, SeriesOperation) and series.symbol == "*":
            left, right = series.operands
            if isinstance(left, Series) and isinstance(right, Expr):  # Multiplying as it rounds saves a pass.
                series, factor = left, right.value
        return Values(column_units(*series.values, self.places, factor), 10**self.places)


class SeriesStep(Series):
    operands: tuple[Series]

    def __init__(self, name: str, operand: Series, unit: str, basis: Basis, id: Id = ()) -> None:
        self.name, self.operands, self.unit, self.basis, self.hours = name, (operand,), unit, basis, operand.hours
        self.id = id

    def compute(self) -> Values:
        return self.operands[0].values


class SeriesSum(Expr):
    def __init__(self, series: Series) -> None:
        self.operands, self.value = (series,), series.total()


def hourly_step(
    name: str, formula: Series, *, unit: str, cite: Clause, assumed: Assumption | None = None, id: Id = ()
) -> Series:
    return SeriesStep(name, formula, unit, Basis(cite, assumed), id)
