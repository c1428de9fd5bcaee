"""One month's part of the sales over which a formula spread its rate."""

from collections import deque
from fractions import Fraction

from calculations.engine.expressions import Expr, Node, Operation, walk
from calculations.engine.figures import Figure
from calculations.engine.months import Month
from calculations.engine.rows import Cells
from calculations.engine.tables import partition_of
from calculations.engine.units import DOLLARS
from filings.outlook.statements import Stated, Stored


def sales_in(month: Month, stated: Stated, rate: Stored) -> Fraction | None:
    """A rate's sales in one month, or None if the formula does not show them.

    Where it does not show them by month, they are shared evenly.
    """
    figures = result.figures if (result := stated.result()) else ()
    figure = next((each for each in figures if (each.kind.name, each.key) == (rate["name"], rate["key"])), None)
    divisor = _divisor(figure) if figure else None
    if divisor is None:
        return Fraction(rate["billed_on"]) / stated.months if "billed_on" in rate else None
    by_month: dict[Month | str, Fraction] = {}
    for cells in _cells(divisor):
        for row in cells.chosen:
            at = partition_of(cells.chosen.dataset, row)
            by_month[at] = by_month.get(at, Fraction()) + Fraction(row[cells.column] or 0)
    if len(by_month) < 2:
        return divisor.value / stated.months
    average = sum(by_month.values(), Fraction()) / len(by_month)
    return next((by_month[each] for each in (month, month - 12) if each in by_month), average)


def _divisor(figure: Figure) -> Expr | None:
    """The nearest quantity that the formula divides by and that is in the rate's units."""
    waiting, seen = deque[Node]([figure.step]), set[Node]()
    while waiting:
        node = waiting.popleft()
        if isinstance(node, Operation) and node.symbol == "/" and isinstance(divisor := node.operands[1], Expr):
            units = {f"{DOLLARS}/{each.unit}" for each in _cells(divisor)}
            if units == {figure.step.unit} and figure.billed_on in (None, divisor.value):
                return divisor
        waiting += (each for each in node.operands if each not in seen)
        seen.update(node.operands)
    return None


def _cells(root: Node) -> list[Cells]:
    return [node for node in walk([root]) if isinstance(node, Cells)]
