"""Which rates a kind of bill pays, on which quantity and for what share of its days. No usage is needed yet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from calculations.engine.mechanism import Mechanism
from calculations.engine.publication import Usage
from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.payers import paid_by
from filings.billing.pricing.rates import Days, FiledRate, Gap, among, gaps


class Proration(StrEnum):
    """How a billing period that spans a change of rate is priced, where the leaf does not say."""

    DAYS = "days"
    LAST_DAY = "last_day"
    FIRST_DAY = "first_day"

    @property
    def label(self) -> str:
        if self is Proration.DAYS:
            return "Each rate applies to its share of the period's days"
        return f"The rate of the period's {self.replace('_', ' ')} applies to all of it"


class DatedBy(NamedTuple):
    field: str
    words: str


DATED_BY = {
    "issue_date": DatedBy("issued", "the bill's issue date"),
    "batch": DatedBy("batch_date", "the bill's billing batch"),
}


class Measure(NamedTuple):
    """A metered quantity, or the tier of it between two bounds."""

    field: str
    above: Decimal = Decimal(0)
    up_to: Decimal | None = None

    def of(self, metered: Decimal) -> Decimal:
        capped = metered if self.up_to is None else min(metered, self.up_to)
        return max(capped - self.above, Decimal(0)) if self.above else capped


class Term(NamedTuple):
    """`rate` × `measure` × `days` ÷ `of_days`. A rate that one date decides has 1 day of 1."""

    rate: FiledRate
    measure: Measure
    days: int
    of_days: int

    @property
    def per_unit(self) -> Fraction:
        return Fraction(self.rate.value) * self.days / self.of_days


@dataclass(frozen=True)
class Line:
    """One line of the bill. It is not `complete` if a rate that may belong on it is missing."""

    name: str
    terms: tuple[Term, ...]
    complete: bool

    def weights(self) -> tuple[dict[Measure, int], int]:
        """In whole numbers, for exact column arithmetic: dollars = Σ quantity × weight ÷ the denominator."""
        denominator = lcm(*(term.per_unit.denominator for term in self.terms))
        weights: dict[Measure, int] = {}
        for term in self.terms:
            weights[term.measure] = weights.get(term.measure, 0) + int(term.per_unit * denominator)
        return weights, denominator


class NotBilled(NamedTuple):
    mechanism: str
    title: str
    reason: str


@dataclass
class Resolution:
    lines: list[Line] = field(default_factory=list)
    missing: list[Gap] = field(default_factory=list)
    not_billed: list[NotBilled] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def resolve(
    bill: BillContext,
    rates: Iterable[FiledRate],
    mechanisms: Sequence[Mechanism],
    proration: Proration = Proration.DAYS,
) -> Resolution:
    """`mechanisms` are those that the utility bills. `rates` may hold more than the bill's dates need."""
    by_mechanism: dict[str, list[FiledRate]] = {mechanism.name: [] for mechanism in mechanisms}
    for rate in rates:
        by_mechanism[rate.mechanism].append(rate)
    resolution = Resolution()
    errors: dict[str, str] = {}
    terms: list[Term] = []
    # Filed rates first: they say whether a released price is owed at all.
    for mechanism in sorted(mechanisms, key=lambda each: not each.filing.filed):
        if mechanism.filing.filed or any(term.rate.usage.included_in == mechanism.name for term in terms):
            try:
                terms += _terms_of(mechanism, by_mechanism[mechanism.name], bill, proration, resolution)
            except BadBill as bad:
                errors |= {name: message for name, message in bad.errors.items() if name not in errors}
    if errors:
        raise BadBill(errors)
    lines: dict[str, list[Term]] = {}
    for term in terms:
        if carrier := term.rate.usage.included_in:
            reason = f"The released {carrier} price already contains it."
            resolution.not_billed.append(NotBilled(term.rate.mechanism, term.rate.title, reason))
        else:
            lines.setdefault(term.rate.line, []).append(term)
    resolution.not_billed = list(dict.fromkeys(resolution.not_billed))
    unsure = _lines_short_of(resolution.missing, by_mechanism, mechanisms)
    resolution.lines = [Line(name, tuple(parts), name not in unsure) for name, parts in lines.items()]
    return resolution


def _terms_of(
    mechanism: Mechanism, rates: list[FiledRate], bill: BillContext, proration: Proration, resolution: Resolution
) -> list[Term]:
    first, last = _deciding_days(mechanism, bill, proration)
    if mechanism.filing.routine or not mechanism.filing.filed:
        resolution.missing += gaps(mechanism, {_days(rate) for rate in rates}, first, last)
    in_force = [rate for rate in rates if _overlap(rate, first, last)]
    paid, reason = paid_by(bill, in_force) if in_force else ([], "")
    if reason:
        resolution.not_billed.append(NotBilled(mechanism.name, mechanism.title, reason))
    elif mechanism.filing.billed_by == "days" and any(_changes_within(rate, bill) for rate in rates):
        assumed = f"The billing period spans a change in {mechanism.title}. {proration.label}."
        resolution.assumptions.append(assumed)
    of_days = (last - first).days + 1
    in_order = sorted(paid, key=lambda rate: rate.effective_from)
    return [Term(rate, _measure(rate, bill), _overlap(rate, first, last), of_days) for rate in in_order]


def _deciding_days(mechanism: Mechanism, bill: BillContext, proration: Proration) -> Days:
    if mechanism.filing.billed_by in DATED_BY:
        name, words = DATED_BY[mechanism.filing.billed_by]
        if (day := getattr(bill, name)) is None:
            raise BadBill({name: f"{mechanism.title} follows {words}. Give it."})
        return day, day
    first = bill.end if proration is Proration.LAST_DAY else bill.start
    return first, bill.start if proration is Proration.FIRST_DAY else bill.end


def _days(rate: FiledRate) -> Days:
    return rate.effective_from, rate.effective_to


def _overlap(rate: FiledRate, first: date, last: date) -> int:
    return max((min(last, rate.effective_to) - max(first, rate.effective_from)).days + 1, 0)


def _changes_within(rate: FiledRate, bill: BillContext) -> bool:
    return bill.start < rate.effective_from <= bill.end or bill.start <= rate.effective_to < bill.end


def metered_field(usage: Usage) -> str:
    return f"{usage.period}_{usage.quantity}" if usage.period else usage.quantity


def _measure(rate: FiledRate, bill: BillContext) -> Measure:
    usage, name = rate.usage, metered_field(rate.usage)
    if not among(bill.service_class, usage.tier_classes):
        return Measure(name)
    return Measure(name, Decimal(usage.above_kwh or 0), Decimal(usage.up_to_kwh) if usage.up_to_kwh else None)


def _lines_short_of(
    missing: Iterable[Gap], rates: Mapping[str, list[FiledRate]], mechanisms: Sequence[Mechanism]
) -> set[str]:
    """A mechanism's lines are known from its other rates. With none at hand, those of any that it is billed with."""
    names = set()
    for gap in missing:
        host = gap.mechanism.billed_with or gap.mechanism.name
        siblings = [each for each in mechanisms if host in (each.name, each.billed_with)]
        known = rates[gap.mechanism.name] or [rate for sibling in siblings for rate in rates[sibling.name]]
        names |= {rate.line for rate in known}
    return names
