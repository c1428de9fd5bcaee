"""Sorting lines into kinds. All lines of a kind pay the same rates, so each kind is resolved once."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import fields, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import polars as pl

from calculations.engine.collecting import selected
from calculations.engine.months import Month
from calculations.reading.progress import Progress
from filings.billcheck.checking.causes import Obstacle
from filings.billcheck.checking.columns import number_groups, runs_of
from filings.billcheck.checking.rate_file import RateFile
from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.lines import BILL, CHARGES, RateShare
from filings.billing.pricing.rates import Days
from filings.billing.pricing.terms import Resolution
from filings.billing.quotes import date_of_batch
from portal.codes import code_key

BILL_FIELDS = [field.name for field in fields(BillContext)]
CONTEXT_COLUMNS = [*BILL_FIELDS, "batch", "billing_month"]
_PROGRESS_EVERY = 500
_PROMPT = timedelta(days=20)  # A first bill is issued at most so much later than is usual in its extract.


class Context(NamedTuple):
    """What the bills of one class and dates have in common. `month` is the one in which they were billed."""

    service_class: str
    month: Month
    bill: BillContext | None
    resolution: Resolution | BadBill

    @property
    def service_days(self) -> Days:
        return (self.bill.start, self.bill.end) if self.bill else (date.min, date.min)

    @property
    def day(self) -> date:
        """The day on which they were issued, as near as is known."""
        stated = self.bill and (self.bill.issued or self.bill.batch_date)
        return max(stated or self.service_days[1], self.month.first_day)

    def overlaps(self, other: "Context") -> bool:
        """Whether both are for some of the same days. One that begins on the other's last day is not."""
        (start, end), (other_start, other_end) = self.service_days, other.service_days
        return start == other_start or (start < other_end and other_start < end)

    @property
    def line_names(self) -> list[str]:
        return [] if isinstance(self.resolution, BadBill) else [line.name for line in self.resolution.lines]


class Kind(NamedTuple):
    """One named line of such bills. With no terms and no obstacle, they do not owe it."""

    context: int
    name: str
    terms: tuple[RateShare, ...] = ()
    obstacle: Obstacle | None = None
    detail: str = ""
    given: bool = False  # It is priced elsewhere, and is in the extract because a rate is a percentage of it.

    @property
    def has_own_price(self) -> bool:
        """Whether its amount follows from usage alone."""
        return not self.given and all(term.measure.field != CHARGES for term in self.terms)


class Kinds:
    """The contexts and kinds met so far, by number. `past_months` are those of which the extract has only strays."""

    def __init__(
        self,
        rates: RateFile,
        lines: Mapping[str, set[str]],
        batches: Mapping[tuple[Month, int], date],
        given: Collection[str] = (),
        past_months: Collection[Month] = (),
        usual_delay: timedelta = timedelta(0),
    ) -> None:
        self.given, self._past_months, self._prompt = given, past_months, usual_delay + _PROMPT
        self._by_cells: dict[object, int] = {}
        self._by_bill: dict[tuple[BillContext, Month], int] = {}
        self.rates, self.lines, self._batches = rates, lines, batches
        self.contexts: list[Context] = []
        self.all: list[Kind] = []
        self._numbers: dict[tuple[int, str], int] = {}
        self._classes = {code_key(code): code for code in rates.book.classes}
        self._names = {code_key(name): name for name in (*given, *lines)}

    def sort(self, extract: pl.DataFrame, progress: Progress, lines: Collection[str] = ()) -> pl.Series:
        """The number of each line's kind. Giving the names of all `lines` saves looking for them."""
        columns = [name for name in CONTEXT_COLUMNS if name in extract]
        # A bill's lines usually lie together, so only the first of them need be looked up.
        run_of, firsts = runs_of(extract.select(columns))
        group_of, groups = number_groups(firsts)
        numbers = []
        for done, cells in enumerate(groups.iter_rows(named=True)):
            if done % _PROGRESS_EVERY == 0:
                progress(done / len(groups), f"Finding the rates for {len(groups):,} kinds of bill…")
            numbers.append(self._numbered({name: cell for name, cell in cells.items() if cell is not None}))
        labels = pl.Series(sorted(lines), dtype=pl.String) if lines else extract["line"].unique().sort()
        names = [self._names.get(code_key(label), label) for label in labels]
        places = selected(extract, pl.col("line").cast(pl.Enum(labels)).to_physical())
        pair = (group_of.cast(pl.Int64) * len(names)).gather(run_of) + places.to_series().rechunk()
        pairs = pair.unique().sort()
        found = [self.number(numbers[each // len(names)], names[each % len(names)]) for each in pairs]
        kinds = pl.zeros(len(groups) * len(names), pl.UInt32, eager=True).scatter(pairs, found)
        return kinds.gather(pair).alias("kind")

    def has_own_price(self, context: int, name: str) -> bool:
        return self.all[self.number(context, name)].has_own_price

    def is_for_each_bill(self, context: int, name: str) -> bool:
        return {term.measure.field for term in self.all[self.number(context, name)].terms} == {BILL}

    def is_belated(self, context: Context) -> bool:
        """Whether such a bill is for a time that earlier bills must have covered."""
        return context.day - context.service_days[1] > self._prompt or context.month in self._past_months

    def with_bill(self, context: int, bill: BillContext) -> int:
        """The context of bills that are billed in the same month as these, but pay the rates of `bill`."""
        month = self.contexts[context].month
        if (bill, month) not in self._by_bill:
            self._by_bill[bill, month] = len(self.contexts)
            self.contexts.append(Context(bill.service_class, month, bill, self.rates.resolve(bill)))
        return self._by_bill[bill, month]

    def dated_like(self, context: int, other: int) -> int:
        bill, dated = self.contexts[context].bill, self.contexts[other].bill
        if not (bill and dated):
            return context
        return self.with_bill(context, replace(bill, issued=dated.issued, batch_date=dated.batch_date))

    def dated_earlier(self, context: int, *, any_day: bool) -> Iterator[int]:
        """Such bills under each set of rates that they could have had, if issued promptly or on `any_day` since."""
        bill = self.contexts[context].bill
        if bill and (dated := {name: day for name in ("issued", "batch_date") if (day := getattr(bill, name))}):
            last = max(dated.values())
            last = last if any_day or last - bill.end < self._prompt else bill.end + self._prompt
            for day in (bill.end, *self.rates.changes_between(bill.end, last)):
                earlier: dict[str, Any] = {name: min(own, day) for name, own in dated.items()}
                yield self.with_bill(context, replace(bill, **earlier))

    def _numbered(self, cells: dict[str, Any]) -> int:
        if (key := tuple(cells.items())) not in self._by_cells:
            context, number = self._context(cells), len(self.contexts)
            if context.bill:
                number = self._by_bill.setdefault((context.bill, context.month), number)
            if number == len(self.contexts):
                self.contexts.append(context)
            self._by_cells[key] = number
        return self._by_cells[key]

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
        if name in self.given:
            return Kind(context, name, given=True)
        if isinstance(resolution, BadBill):
            return Kind(context, name, obstacle=Obstacle.BAD_BILL, detail=str(resolution))
        line = next((line for line in resolution.lines if line.name == name), None)
        if line and line.complete:
            return Kind(context, name, line.terms)
        if not line and name not in self.lines:
            return Kind(context, name, obstacle=Obstacle.UNKNOWN_LINE)
        own = self.lines.get(name, set())
        if own and own <= set(resolution.other_commodity):
            reason = next(each.reason for each in resolution.not_billed if each.mechanism in own)
            return Kind(context, name, obstacle=Obstacle.NO_USAGE, detail=reason)
        gaps = [gap for gap in resolution.missing if gap.mechanism.name in own]
        if line or gaps or not any(mechanism.name in own for mechanism in self.rates.book.mechanisms):
            detail = " ".join(map(str, gaps or (resolution.missing if line else ())))
            return Kind(context, name, obstacle=Obstacle.NO_RATE, detail=detail)
        return Kind(context, name)
