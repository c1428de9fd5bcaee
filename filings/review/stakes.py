"""What a statement's rates come to in dollars."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.numbers import fixed
from filings.review.comparison import Comparison
from filings.statements.stakes import sales_counted_once


class Stakes(NamedTuple):
    """Whole dollars on the sales that the rates were worked out for. `change` is None unless each has a forerunner."""

    total: str
    change: str | None

    @property
    def is_refund(self) -> bool:
        return self.total.startswith("-")


def stakes_of(comparisons: Sequence[Comparison]) -> Stakes | None:
    """What the rates collect, and how much more than the last ones would have. None where any sales are not known."""
    counts = [(each, sales_counted_once(each.run)) for each in comparisons]
    if not counts or not all(counted and all(billed.sales is not None for billed in counted) for _, counted in counts):
        return None
    lines = [
        (each.lines[billed.position], billed.sales or Fraction()) for each, counted in counts for billed in counted
    ]
    total = sum(Fraction(line.figure["value"]) * sales for line, sales in lines)
    replacing = all(each.run.declaration.filing.routine for each in comparisons)
    if not replacing or any(line.change is None for line, _ in lines):
        return Stakes(fixed(total, 0), None)
    return Stakes(fixed(total, 0), fixed(sum(Fraction(line.change or 0) * sales for line, sales in lines), 0))
