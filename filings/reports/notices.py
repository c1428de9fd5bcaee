"""The notice and the bill message for one service class, in plain language."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Spacer

from calculations.engine.months import long_date
from calculations.mechanisms import ppac
from calculations.mechanisms.common.reconciliation import BALANCE, SURCHARGE
from filings.billing.pricing.payers import CONDITIONS
from filings.documents.pages import render_pages
from filings.documents.type_setting import BODY, BOLD, CELL, TITLE, text
from filings.reports.plain_words import level, size, step_in
from filings.reports.summary import RateChange, Summary
from filings.review.typical_bill import TypicalBill
from portal.codes import bare_class

MOST_RATES, MOST_CAUSES = 6, 3
_OTHER_SUBJECTS = {
    "calendar": "The days and hours of the period",
    "formula": "A change in how the tariff works the rate out",
    "together": "Costs and sales together",
}
_PROSE = ParagraphStyle("notice", BODY, fontSize=12, leading=16.5, spaceAfter=7)
_HEADING = ParagraphStyle(
    "notice-heading", _PROSE, fontName=BOLD.fontName, spaceBefore=12, spaceAfter=3, keepWithNext=1
)
_HEADLINE = ParagraphStyle("notice-headline", _HEADING, fontSize=18, leading=22, spaceAfter=6)


class Section(NamedTuple):
    heading: str
    sentences: list[str]


class CustomerNotice(NamedTuple):
    summary: Summary
    headline: str
    audience: str
    sections: list[Section]
    bill_message: str


def notice_for(summary: Summary, code: str) -> CustomerNotice:
    rates = [each for each in summary.rates if code in each.rate["service_classes"]]
    bill = next((each for each in summary.bills if code in each.classes), None)
    named = f" ({name})" if (name := summary.classes[code]) else ""
    charges = " and the ".join(dict.fromkeys(each.run.declaration.title for each in rates))
    sections = [
        Section("What it means for your bill", [" ".join(_on_a_bill(bill))] if bill else []),
        Section("The rate" if len(rates) == 1 else "The rates", list(_rates(summary, rates, code, bill))),
        Section("Why it changed", list(_causes(rates))),
        Section("The yearly surcharge or credit", _reconciliation(rates)),
        Section("Where these figures come from", [f"They are those of {summary.source}."]),
    ]
    return CustomerNotice(
        summary,
        f"Your rates from {long_date(min(summary.first_day(each.run) for each in rates))}",
        f"This notice is about the {charges}, for customers in Service Classification No. {bare_class(code)}{named}.",
        [section for section in sections if section.sentences],
        _bill_message(summary, rates, bill),
    )


def bill_effect(bill: TypicalBill) -> str:
    """What the rates do to a typical bill, in one sentence."""
    usage = "a monthly bill" if bill.usage == "one bill" else f"a monthly bill for {bill.usage}"
    lead = f"On {usage}{f' ({bill.conditions})' * bool(bill.conditions)}"
    if bill.change is None:
        return f"{lead}, this comes to {_money(bill.now)}."
    if not (change := Decimal(bill.change)):
        return f"{lead}, this makes no difference."
    return f"{lead}, this means {size(change, '$')} {'more' if change > 0 else 'less'}."


def _money(amount: str) -> str:
    return f"{'a credit of ' * (Decimal(amount) < 0)}{size(amount, '$')}"


def _on_a_bill(bill: TypicalBill) -> Iterator[str]:
    yield bill_effect(bill)
    if bill.before is not None and Decimal(bill.before) and bill.before != bill.now:
        yield f"This part of that bill goes from {_money(bill.before)} to {_money(bill.now)}."
    yield "Your own amount depends on what you use. The other charges on your bill are not counted here."


def _rates(summary: Summary, rates: list[RateChange], code: str, bill: TypicalBill | None) -> Iterator[str]:
    # Among many zones and voltages, only those of the typical bill are given.
    typical = [each for each in rates if _is_for(each, bill)] if len(rates) > MOST_RATES else []
    shown = (typical or rates)[:MOST_RATES]
    yield from map(_rate_sentence, shown)
    if more := len(rates) - len(shown):
        yield f"The statement lists {more:,} more, for other zones, hours or kinds of use."
    ended = dict.fromkeys(rate["title"] for rate in summary.ended if code in rate["service_classes"])
    yield from (f"{title} no longer applies." for title in ended if all(title != each.rate["title"] for each in rates))
    spans: dict[str, list[str]] = {}
    for run in dict.fromkeys(each.run for each in rates):
        spans.setdefault(summary.days_of(run), []).append(run.declaration.title)
    for days, titles in spans.items():
        if len(spans) == 1:
            yield f"{'It applies' if len(rates) == 1 else 'These rates apply'} {days}."
        else:
            yield f"The {' and the '.join(titles)} {'applies' if len(titles) == 1 else 'apply'} {days}."
    if all(each.rate["usage"]["full_service_only"] for each in rates):
        yield "If you buy your supply from another company, this does not apply to you."


def _is_for(each: RateChange, bill: TypicalBill | None) -> bool:
    usage, conditions = each.rate["usage"], bill.conditions.split(", ") if bill else []
    return all(f"{name} {usage[name]}" in conditions for name in CONDITIONS if usage[name])


def _rate_sentence(each: RateChange) -> str:
    now = f"The {each.name} is {level(each.rate, each.rate['value'])}"
    if each.before is None or each.change is None:
        return f"{now}."
    if not Decimal(each.change):
        return f"{now}, the same as {each.since}."
    return f"{now}. It was {level(each.rate, each.before)} {each.since}."


def _causes(rates: list[RateChange]) -> Iterator[str]:
    """A sentence on why each charge's main rate moved. A dataset's parts are added up, so no supplier is named."""
    main = {each.run: each for each in reversed(rates) if each.change and Decimal(each.change)}
    for each in sorted(main.values(), key=rates.index):
        totals: dict[str, Decimal] = {}
        for cause in each.causes:
            subject = _OTHER_SUBJECTS.get(cause.kind, cause.subject)
            totals[subject] = totals.get(subject, Decimal()) + cause.amount
        moved = "the rate" if len(rates) == 1 else f"the {each.name}"
        for subject, amount in sorted(totals.items(), key=lambda total: -abs(total[1]))[:MOST_CAUSES]:
            if amount:
                yield f"{subject} {'raised' if amount > 0 else 'lowered'} {moved} by {step_in(each.rate, amount)}."


def _reconciliation(rates: list[RateChange]) -> list[str]:
    said = " ".join(why_reconciled(rates))
    return [f"Once a year, we compare what we paid for power with what customers paid us for it. {said}"] * bool(said)


def why_reconciled(rates: list[RateChange]) -> Iterator[str]:
    """What the PPAC's yearly surcharge or credit settles, if these rates have one.

    A statement that was entered as filed may lack the balance, and never has the months.
    """
    for each in rates:
        is_surcharge = (each.run.mechanism, each.rate["name"]) == (ppac.MECHANISM.name, SURCHARGE.name)
        if is_surcharge and (rate := Decimal(each.rate["value"])):
            outcome = each.run.outcome
            balance = next((f"{size(f['value'], '$')} " for f in outcome.figures if f["name"] == BALANCE.name), "")
            months = next((f["value"] for f in outcome.publication["facts"] if f.get("id") == "surcharge-months"), "")
            paid, settles = ("less", "surcharge collects") if rate > 0 else ("more", "credit gives back")
            yield f"When the last fiscal year ended, customers together had paid {balance}{paid} than the power cost."
            yield f"The {settles} that difference{f' on the bills of {months}' * bool(months)}, on a line of its own."


def _bill_message(summary: Summary, rates: list[RateChange], bill: TypicalBill | None) -> str:
    """Two sentences that fit on a bill. The marks go first, so that a draft cannot be pasted unnoticed."""
    start = f"From {long_date(min(summary.first_day(each.run) for each in rates))}"
    if len(rates) == 1:
        said = f"{start}, the {rates[0].name} is {level(rates[0].rate, rates[0].rate['value'])}."
    else:
        lines = list(dict.fromkeys(each.rate["line"] for each in rates))
        names = " and the ".join(lines) if len(lines) <= 2 else "adjustments on your bill"
        said = f"{start}, new rates apply to the {names}."
    return " ".join([*(f"[{mark}]" for mark in summary.marks), said, *([bill_effect(bill)] if bill else [])])


def render_notice(notice: CustomerNotice) -> bytes:
    summary = notice.summary
    return render_pages(
        _body(notice),
        head=text(summary.utility.name, TITLE),
        foot=text(f"Notice to customers: {summary.filing}", CELL),
        watermark=summary.watermark,
        title=f"Notice to customers: {summary.filing}",
        author=summary.utility.name,
    )


def _body(notice: CustomerNotice) -> Iterator[Flowable]:
    yield Spacer(0, 6)
    yield from (text(f"{mark}. {sentence}", BODY) for mark, sentence in notice.summary.cautions)
    yield text(notice.headline, _HEADLINE)
    yield text(notice.audience, _PROSE)
    for section in notice.sections:
        yield text(section.heading, _HEADING)
        yield from (text(sentence, _PROSE) for sentence in section.sentences)
