"""Which rates a kind of bill pays, on which quantity and for what share of its days. No usage is needed yet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from calculations.engine.mechanism import Mechanism
from filings.billing.pricing.batches import rates_of_batch
from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.commodities import of_other_commodity, of_own_commodity
from filings.billing.pricing.lengths import BillLength, for_length, is_monthly, is_ordinary
from filings.billing.pricing.lines import BillLine, RateShare, measure_of
from filings.billing.pricing.payers import paid_by
from filings.billing.pricing.percentages import linked
from filings.billing.pricing.rates import Days, FiledRate, Gap, gaps
from portal.codes import code_key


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


class NotBilled(NamedTuple):
    mechanism: str
    title: str
    reason: str


@dataclass
class Resolution:
    lines: list[BillLine] = field(default_factory=list)
    missing: list[Gap] = field(default_factory=list)
    not_billed: list[NotBilled] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    other_commodity: list[str] = field(default_factory=list)  # mechanisms, which are also among those not billed
    # `not_billed` again, by identity rather than by title. Each value is the reason.
    excluded: dict[str, str] = field(default_factory=dict)  # by the name of a mechanism that this bill does not pay
    contained: dict[str, str] = field(default_factory=dict)  # by the line of a rate that a released price contains

    def exclude(self, mechanism: Mechanism, reason: str) -> None:
        """Note that the bill pays none of a mechanism's rates."""
        self.excluded[mechanism.name] = reason
        self.not_billed.append(NotBilled(mechanism.name, mechanism.title, reason))


def resolve(
    bill: BillContext,
    rates: Iterable[FiledRate],
    mechanisms: Sequence[Mechanism],
    proration: Proration = Proration.DAYS,
    bill_length: BillLength = BillLength.CALENDAR_MONTHS,
    all_lines: Mapping[str, set[str]] | None = None,
) -> Resolution:
    """The lines that a bill owes, with what is missing, left off and assumed.

    `mechanisms` are those that the utility bills. `rates` may hold more than the bill's dates need. `all_lines` has
    the mechanisms of each line that the utility bills at any time; only a rate on other charges needs it.
    """
    by_mechanism: dict[str, list[FiledRate]] = {mechanism.name: [] for mechanism in mechanisms}
    for rate in rates:
        by_mechanism[rate.mechanism].append(rate)
    resolution = Resolution()
    errors: dict[str, str] = {}
    terms: list[RateShare] = []
    skipped = of_other_commodity(bill, mechanisms, by_mechanism)
    # Filed rates first: they say whether a released price is owed at all.
    for mechanism in sorted(mechanisms, key=lambda each: not each.filing.filed):
        if mechanism.name in skipped:
            resolution.other_commodity.append(mechanism.name)
            resolution.exclude(mechanism, skipped[mechanism.name])
        elif mechanism.filing.filed or any(term.rate.usage.included_in == mechanism.name for term in terms):
            try:
                of_batch = rates_of_batch(bill, by_mechanism[mechanism.name])
                rule = mechanism.filing.billed_by if of_batch is None else "batch"
                candidates = by_mechanism[mechanism.name] if of_batch is None else of_batch
                own = _terms_of(mechanism, candidates, bill, rule, proration, resolution)
                by_days = rule not in DATED_BY and proration is Proration.DAYS
                terms += _by_length(own, bill, by_days, bill_length, resolution)
            except BadBill as bad:
                errors |= {name: message for name, message in bad.errors.items() if name not in errors}
    if errors:
        raise BadBill(errors)
    lines: dict[str, list[RateShare]] = {}
    spellings: dict[str, str] = {}
    for term in terms:
        if carrier := term.rate.usage.included_in:
            reason = f"The released {carrier} price already contains it."
            resolution.not_billed.append(NotBilled(term.rate.mechanism, term.rate.title, reason))
            resolution.contained.setdefault(term.rate.line, reason)
        else:
            lines.setdefault(spellings.setdefault(code_key(term.rate.line), term.rate.line), []).append(term)
    resolution.not_billed = list(dict.fromkeys(resolution.not_billed))
    unsure = _lines_short_of(resolution.missing, by_mechanism, mechanisms)
    owed = [BillLine(name, tuple(parts), name not in unsure) for name, parts in lines.items()]
    bare = {gap.mechanism.name for gap in resolution.missing}
    unsure |= {name for name, billing in (all_lines or {}).items() if billing & bare}
    resolution.lines = linked(owed, all_lines or (), unsure)
    return resolution


def _terms_of(
    mechanism: Mechanism,
    rates: list[FiledRate],
    bill: BillContext,
    rule: str,
    proration: Proration,
    resolution: Resolution,
) -> list[RateShare]:
    first, last = _deciding_days(mechanism, bill, rule, proration)
    if mechanism.filing.routine or not mechanism.filing.filed:
        resolution.missing += gaps(mechanism, {_days(rate) for rate in rates}, first, last)
    in_force = [rate for rate in rates if _overlap(rate, first, last)]
    paid, reason = paid_by(bill, in_force) if in_force else ([], "")
    if reason:
        resolution.exclude(mechanism, reason)
    elif rule == "days" and any(_changes_within(rate, bill) for rate in rates):
        assumed = f"The billing period spans a change in {mechanism.title}. {proration.label}."
        resolution.assumptions.append(assumed)
        if not bill.batch_date and any(rate.batch_from for rate in in_force):
            resolution.assumptions.append(f"No batch is given, so {mechanism.title} follows its calendar-month dates.")
    of_days = (last - first).days + 1
    return [
        RateShare(rate, measure_of(rate.usage, bill.service_class), _overlap(rate, first, last), of_days)
        for rate in sorted(of_own_commodity(bill, paid), key=lambda rate: rate.effective_from)
    ]


def _by_length(
    terms: list[RateShare], bill: BillContext, by_days: bool, rule: BillLength, resolution: Resolution
) -> list[RateShare]:
    """The terms, with monthly charges prorated if the bill is not of ordinary length."""
    if is_ordinary(bill):
        return terms
    found = []
    for term in terms:
        if not is_monthly(term.rate):
            found.append(term)
            continue
        first, last = _days(term.rate) if by_days else (bill.start, bill.end)
        found += for_length(term, max(first, bill.start), min(last, bill.end), rule)
        assumed = f"The billing period is not of ordinary length, and {term.rate.title} is monthly. {rule.label}."
        if assumed not in resolution.assumptions:
            resolution.assumptions.append(assumed)
    return found


def _deciding_days(mechanism: Mechanism, bill: BillContext, rule: str, proration: Proration) -> Days:
    if rule in DATED_BY:
        name, words = DATED_BY[rule]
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


def _lines_short_of(
    missing: Iterable[Gap], rates: Mapping[str, list[FiledRate]], mechanisms: Sequence[Mechanism]
) -> set[str]:
    """The lines of the bill that a missing rate may belong on.

    A mechanism's lines are known from its other rates. With none at hand, those of any that it is billed with.
    """
    names = set()
    for gap in missing:
        host = gap.mechanism.billed_with or gap.mechanism.name
        siblings = [each for each in mechanisms if host in (each.name, each.billed_with)]
        known = rates[gap.mechanism.name] or [rate for sibling in siblings for rate in rates[sibling.name]]
        names |= {rate.line for rate in known}
    return names
