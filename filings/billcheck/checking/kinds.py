"""Sorting lines into kinds. All lines of a kind pay the same rates, so each kind is resolved once."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from calculations.engine.months import Month
from calculations.reading.progress import Progress
from filings.billcheck.checking.causes import Obstacle
from filings.billcheck.checking.columns import number_groups
from filings.billcheck.checking.rate_file import RateFile
from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.terms import Resolution, Term
from filings.billing.quotes import date_of_batch
from portal.codes import code_key

BILL_FIELDS = [field.name for field in fields(BillContext)]
CONTEXT_COLUMNS = [*BILL_FIELDS, "batch", "billing_month"]
_PROGRESS_EVERY = 500


class Context(NamedTuple):
    """What the bills of one class and dates have in common. `month` is the one in which they were billed."""

    service_class: str
    month: Month
    bill: BillContext | None
    resolution: Resolution | BadBill

    @property
    def line_names(self) -> list[str]:
        return [] if isinstance(self.resolution, BadBill) else [line.name for line in self.resolution.lines]


class Kind(NamedTuple):
    """One named line of such bills. With no terms and no obstacle, they do not owe it."""

    context: int
    name: str
    terms: tuple[Term, ...] = ()
    obstacle: Obstacle | None = None
    detail: str = ""


class Kinds:
    def __init__(
        self, rates: RateFile, lines: Mapping[str, set[str]], batches: Mapping[tuple[Month, int], date]
    ) -> None:
        self.rates, self.lines, self._batches = rates, lines, batches
        self.contexts: list[Context] = []
        self.all: list[Kind] = []
        self._numbers: dict[tuple[int, str], int] = {}
        self._classes = {code_key(code): code for code in rates.book.classes}
        self._names = {code_key(name): name for name in lines}

    def sort(self, extract: pl.DataFrame, progress: Progress) -> pl.Series:
        """The number of each line's kind."""
        columns = [name for name in CONTEXT_COLUMNS if name in extract]
        group_of, groups = number_groups(extract.select(*columns, "line"))
        context_of, contexts = number_groups(groups.select(columns))
        for done, cells in enumerate(contexts.iter_rows(named=True)):
            if done % _PROGRESS_EVERY == 0:
                progress(done / len(contexts), f"Finding the rates for {len(contexts):,} kinds of bill…")
            self.contexts.append(self._context({name: cell for name, cell in cells.items() if cell is not None}))
        names = (self._names.get(code_key(name), name) for name in groups["line"])
        numbers = [self.number(context, name) for context, name in zip(context_of, names, strict=True)]
        return pl.Series("kind", numbers, dtype=pl.UInt32).gather(group_of)

    def number(self, context: int, name: str) -> int:
        if (context, name) not in self._numbers:
            self._numbers[context, name] = len(self.all)
            self.all.append(self._kind(context, name))
        return self._numbers[context, name]

    def _context(self, given: dict[str, Any]) -> Context:
        code = given["service_class"] = self._classes.get(code_key(given["service_class"]), given["service_class"])
        given |= {name: given[name] == "yes" for name in ("full_service", "seasonal") if name in given}
        month = Month.of(given.get("issued") or given.get("batch_date") or given["end"])
        if "billing_month" in given:
            month = given["billing_month"] = Month.parse(given["billing_month"])
        try:
            if "batch" in given and "batch_date" not in given:
                given["batch_date"] = date_of_batch(self._batches, given)
            bill = BillContext(**{name: given[name] for name in BILL_FIELDS if name in given})
        except BadBill as bad:
            return Context(code, month, None, bad)
        return Context(code, month, bill, self.rates.resolve(bill))

    def _kind(self, context: int, name: str) -> Kind:
        resolution = self.contexts[context].resolution
        if isinstance(resolution, BadBill):
            return Kind(context, name, obstacle=Obstacle.BAD_BILL, detail=str(resolution))
        line = next((line for line in resolution.lines if line.name == name), None)
        if line and line.complete:
            return Kind(context, name, line.terms)
        if not line and name not in self.lines:
            return Kind(context, name, obstacle=Obstacle.UNKNOWN_LINE)
        own = self.lines.get(name, set())
        gaps = [gap for gap in resolution.missing if gap.mechanism.name in own]
        if line or gaps or not any(mechanism.name in own for mechanism in self.rates.book.mechanisms):
            detail = " ".join(map(str, gaps or (resolution.missing if line else ())))
            return Kind(context, name, obstacle=Obstacle.NO_RATE, detail=detail)
        return Kind(context, name)
