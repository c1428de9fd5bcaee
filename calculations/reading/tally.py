"""The reconciliation of a reading: every amount found, each thing done to them, and what is left."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING

from calculations.engine.datasets import Dataset, Kind

if TYPE_CHECKING:
    import polars as pl

FOUND = "Every amount found"


@dataclass
class Step:
    """One step from the files' figures to those saved.

    `amounts` are what it adds to each column's total, and `places` say where in the files.
    """

    amounts: dict[str, Decimal] = field(default_factory=dict)
    places: list[str] = field(default_factory=list)


class Tally:
    """A record of how each step of reading a file changed its amounts.

    Give one to a reading to have it filled. The steps' amounts add up to the totals of the rows read.
    """

    def __init__(self, dataset: Dataset | None = None) -> None:
        columns = dataset.columns if dataset else ()
        self.columns = [c.name for c in columns if c.kind == Kind.NUMBER and c.unit and "/" not in c.unit]
        self.steps: dict[str, Step] = {}
        self.columns_left_out: dict[str, None] = {}

    def record(self, what: str, before: pl.DataFrame | None, after: pl.DataFrame | None, place: str = "") -> None:
        """Add the step by which the rows `before` became those `after`."""
        from calculations.reading.values.arithmetic import EVERY_DIGIT, total

        if before is after or not self.columns:
            return
        changes = {
            name: EVERY_DIGIT.subtract(*(0 if rows is None else total(rows[name]) for rows in (after, before)))
            for name in self.columns
        }
        if what == FOUND or any(changes.values()):
            step = self.steps.setdefault(what, Step())
            step.amounts = {name: EVERY_DIGIT.add(step.amounts.get(name, 0), changes[name]) for name in changes}
            step.places += [place] * bool(place)
