"""An invented extract for a sample utility: bills priced from its published rates, with errors planted among them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from random import Random
from typing import Any, NamedTuple

from calculations.engine.months import Month
from calculations.reading import Source
from calculations.reading.writing import rows_to_csv
from filings.billcheck.checking.causes import Cause
from filings.billcheck.checking.kinds import Context, Kind, Kinds
from filings.billcheck.checking.rate_file import RateFile
from filings.billcheck.checking.suspects import suspects
from filings.billcheck.extract import EXTRACT
from filings.billing.pricing.amounts import price
from filings.billing.pricing.bills import BillContext
from filings.billing.pricing.lines import BILL, BillLine, RateShare
from filings.billing.pricing.payers import CONDITIONS
from filings.billing.pricing.terms import Resolution
from filings.billing.selectors import line_mechanisms
from portal import clock
from portal.refusal import Refusal
from portal.utilities.models import Utility

BILLS, EVERY_NTH_IS_WRONG, MONTHS_BACK = 600, 10, 14
ISSUE_DAYS = (14, 17, 21, 24)
PLANTED = (Cause.STALE, Cause.SIGN, Cause.DECIMAL, Cause.EXCLUDED, Cause.WRONG_CLASS, Cause.TIER)

Usage = dict[str, Decimal]


class Sample(NamedTuple):
    source: Source
    planted: Counter[Cause]  # bills


def sample_extract(utility: Utility) -> Sample:
    """The same rates and day always give the same file. It has each kind of error that those rates allow."""
    if not utility.is_sample:
        raise Refusal("Only a sample utility has a sample extract.")
    month, kinds = _showing_most(utility)
    random, planted, rows = Random(str(month)), Counter[Cause](), []
    for number in range(BILLS):
        context, usage = number % len(kinds.contexts), _usage(random)
        lines = _correct_lines(kinds, context, usage)
        wrong = random.randrange(EVERY_NTH_IS_WRONG) == 0
        if wrong and (mistakes := dict(_mistakes(kinds, context, usage, lines, random))):
            # The rarest so far, weighted so that the counts differ.
            cause = min(mistakes, key=lambda cause: (planted[cause] + 1) * (PLANTED.index(cause) + 3))
            lines = mistakes[cause]
            planted[cause] += 1
        bill = {**vars(kinds.contexts[context].bill), "account": f"SAMPLE-{number + 1:05d}"}
        bill |= {name: "yes" if bill[name] else "no" for name in ("full_service", "seasonal")}
        bill |= {name: usage[name] for name in ("kwh", *_measures(kinds, context))}
        rows += [{**bill, "line": name, "amount": amount} for name, amount in lines.items()]
    header = [column.name for column in EXTRACT.columns if any(row.get(column.name) for row in rows)]
    content = rows_to_csv(header, ([row.get(name) for name in header] for row in rows))
    return Sample(Source(f"sample-bills-{month}.csv", content), planted)


def _showing_most(utility: Utility) -> tuple[Month, Kinds]:
    """The latest month whose bills can be priced in full; one with a tier, if there is any."""
    newest = utility.rates.standing().order_by("-effective_to").values_list("effective_to", flat=True).first()
    last = min(Month.of(clock.today()) - 1, Month.of(newest or clock.today()))
    months = [*reversed((last - MONTHS_BACK).through(last)), last + 1, last + 2]
    rates = RateFile(utility, (min(months) - 1).first_day, max(months).last_day, clock.now())
    tiered = [rate for rate in rates.book.rates if rate.usage.tier_classes]
    months.sort(
        key=lambda month: not any(rate.effective_from <= month.last_day <= rate.effective_to for rate in tiered)
    )
    lines = line_mechanisms(utility)
    for whole in (True, False):
        for month in months:
            kinds = Kinds(rates, lines, {})
            for bill in _bills(rates, month):
                resolution = rates.resolve(bill)
                if isinstance(resolution, Resolution) and not (whole and resolution.missing):
                    kinds.contexts.append(Context(bill.service_class, month, bill, resolution))
            if any(_correct_lines(kinds, context, _usage(Random(0))) for context in range(len(kinds.contexts))):
                return month, kinds
    raise Refusal("No recent month has published rates, so a sample extract cannot be made yet.")


def _bills(rates: RateFile, month: Month) -> Iterator[BillContext]:
    """Bills of every class, for a few billing cycles. One cycle's customers buy their supply elsewhere."""
    book = rates.book
    in_force = [
        rate for rate in book.rates if rate.effective_from <= month.last_day and rate.effective_to >= month.first_day
    ]
    for code in book.classes:
        own = [rate.usage for rate in in_force if code in rate.service_classes]
        details: dict[str, Any] = {name: next(filter(None, (getattr(u, name) for u in own)), "") for name in CONDITIONS}
        details["oasc"] = next((rate.service_classes[0] for rate in in_force if code in rate.usage.oasc_classes), "")
        for day in ISSUE_DAYS:
            issued = month.first_day.replace(day=day)
            end = issued - timedelta(days=2)
            bill = BillContext(code, end - timedelta(days=29), end, issued=issued, batch_date=issued, **details)
            elsewhere = day == ISSUE_DAYS[0] and any(usage.full_service_only for usage in own)
            yield replace(bill, full_service=not elsewhere)


def _usage(random: Random) -> Usage:
    kwh = random.randrange(300, 3200)
    peak, demand = kwh * random.randrange(20, 45) // 100, Decimal(random.randrange(50, 600)).scaleb(-1)
    energy = {"kwh": kwh, "on_peak_kwh": peak, "off_peak_kwh": kwh - peak}
    energy |= {"super_peak_kwh": peak // 2, "capacity_window_kwh": peak}
    others = {"kw": demand, "capacity_tag_kw": demand, "contract_kw": demand, "therms": Decimal(kwh // 10)}
    return {**{name: Decimal(value) for name, value in energy.items()}, **others}


def _resolution(kinds: Kinds, context: int) -> Resolution:
    resolution = kinds.contexts[context].resolution
    assert isinstance(resolution, Resolution)
    return resolution


def _measures(kinds: Kinds, context: int) -> set[str]:
    return {
        term.measure.field
        for line in _resolution(kinds, context).lines
        for term in line.terms
        if term.measure.is_metered
    }


def _correct_lines(kinds: Kinds, context: int, usage: Usage) -> dict[str, Decimal]:
    """The right amount of each line of a sample bill.

    Percentages are left out, since the sample has none of the charges that are priced elsewhere.
    """
    own = [line for line in _resolution(kinds, context).lines if kinds.has_own_price(context, line.name)]
    lines = price(Resolution(own), usage).lines
    return {line.name: Decimal(line.amount) for line in lines if line.amount and Decimal(line.amount)}


def _amount(terms: tuple[RateShare, ...], usage: Usage) -> Decimal:
    return Decimal(price(Resolution([BillLine("", terms, complete=True)]), usage).total or 0)


def _mistakes(
    kinds: Kinds, context: int, usage: Usage, lines: dict[str, Decimal], random: Random
) -> Iterator[tuple[Cause, dict[str, Decimal]]]:
    """The bill's lines under each mistake that would change them."""
    given = {"kwh", *_measures(kinds, context)}
    for name in random.sample(list(kinds.lines), len(kinds.lines)):
        kind = kinds.all[kinds.number(context, name)]
        if kind.obstacle or (kind.terms and name not in lines):
            continue
        seen, causes = {Decimal(0), lines.get(name)}, set()
        for cause, terms, _ in suspects(kind, kinds):
            terms = terms or _as_others_pay(kinds, kind)
            if not terms or any(term.measure.field not in {*given, BILL} for term in terms):
                continue
            amount = _amount(tuple(terms), usage)
            if amount not in seen and cause in PLANTED and cause not in causes:
                causes.add(cause)
                others = [other for other in lines if cause != Cause.TIER or kinds.lines[other] != kinds.lines[name]]
                if cause != Cause.TIER or not terms[0].rate.usage.above_kwh:
                    yield cause, {**{other: lines[other] for other in others}, name: amount}
            seen.add(amount)


def _as_others_pay(kinds: Kinds, kind: Kind) -> tuple[RateShare, ...]:
    lines = (line for context in range(len(kinds.contexts)) for line in _resolution(kinds, context).lines)
    return next((line.terms for line in lines if line.name == kind.name), ())
