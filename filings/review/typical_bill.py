"""What a statement's rates add to a typical month's bill in each class, beside what the last ones added."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from calculations.engine.numbers import fixed
from calculations.engine.units import KW, KWH
from filings.billing.pricing.amounts import amounts_of
from filings.billing.pricing.bills import UNITS, BadBill
from filings.billing.pricing.lines import BillLine, RateShare, measure_of
from filings.billing.pricing.payers import CONDITIONS
from filings.billing.pricing.percentages import linked
from filings.billing.pricing.rates import FiledRate, StatementRef, among, usage_from_json
from filings.review.baselines import Figure
from portal.codes import code_key

HOURS_A_WEEK, WEEKDAYS = 168, 5
_OTHER_CHARGES = "charges on no statement here"
_UNFILED = StatementRef(0, "", None, "")


class Use(NamedTuple):
    """A month's use. `kw` stands for every kind of demand, and `charges` for the dollars that a percentage is of."""

    kwh: int
    kw: int
    therms: int = 80
    charges: int = 50


DEFAULT_USE = Use(kwh=600, kw=5)


@dataclass
class TypicalBill:
    """A typical customer's bill, before and after a filing.

    `before` is None where the earlier rates are not on file.
    """

    usage: str
    conditions: str
    now: str
    before: str | None
    classes: list[str] = field(default_factory=list, compare=False)

    @property
    def change(self) -> str | None:
        return None if self.before is None else fixed(Fraction(self.now) - Fraction(self.before), 2)


def typical_bills(now: Sequence[Figure], before: Sequence[Figure] | None, uses: Mapping[str, Use]) -> list[TypicalBill]:
    """What a filing does to each class's typical bill.

    `uses` has each class's code, in order. Classes whose bills are alike share a row.
    """
    rows: list[TypicalBill] = []
    for code, use in uses.items():
        own, earlier = ([rate for rate in rates if code in rate["service_classes"]] for rates in (now, before or ()))
        if own:
            try:
                bill = _most_changed(code, use, own, earlier if earlier or before == [] else None)
            except BadBill:  # a line is a percentage of itself, which a quote explains
                continue
            if bill not in rows:
                rows.append(bill)
            rows[rows.index(bill)].classes.append(code)
    return rows


def _most_changed(code: str, use: Use, now: list[Figure], before: list[Figure] | None) -> TypicalBill:
    """The typical bill that changes most, where rates differ by zone, voltage or schedule."""
    choices = [list(dict.fromkeys(filter(None, (rate["usage"][name] for rate in now)))) or [""] for name in CONDITIONS]
    by_customer, bills = (_by_conditions(now), _by_conditions(before or ())), []
    for customer in product(*choices):
        met = dict.fromkeys(product(*(("", choice) for choice in customer)))
        paid, paid_before = ([rate for each in met for rate in rates.get(each, ())] for rates in by_customer)
        conditions = ", ".join(f"{name} {choice}" for name, choice in zip(CONDITIONS, customer, strict=True) if choice)
        was = _total(code, use, paid_before) if paid_before or before == [] else None
        if paid:
            bills.append(TypicalBill(_stated(use, [*paid, *paid_before]), conditions, _total(code, use, paid), was))
    return max(bills, key=lambda bill: (bill.change is not None, abs(Fraction(bill.change or bill.now))))


def _by_conditions(rates: Iterable[Figure]) -> dict[tuple[str, ...], list[Figure]]:
    grouped: dict[tuple[str, ...], list[Figure]] = {}
    for rate in rates:
        grouped.setdefault(tuple(rate["usage"][name] for name in CONDITIONS), []).append(rate)
    return grouped


def _total(code: str, use: Use, rates: Sequence[Figure]) -> str:
    """The lines' amounts by the rules of a quote, for a bill of ordinary length."""
    own, terms = [rate["line"] for rate in rates], dict[str, list[RateShare]]()
    for rate in map(_as_filed, rates):
        measure = measure_of(rate.usage, code)
        charges = dict.fromkeys(name if among(name, own) else _OTHER_CHARGES for name in measure.charges)
        terms.setdefault(code_key(rate.line), []).append(
            RateShare(rate, measure._replace(charges=tuple(charges)), 1, 1)
        )
    lines = linked([BillLine(parts[0].rate.line, tuple(parts), complete=True) for parts in terms.values()], (), ())
    amounts = amounts_of(lines, lambda term: _used(use, term), {code_key(_OTHER_CHARGES): Fraction(use.charges)})
    return fixed(sum(amounts[key] for key in terms), 2)


def _as_filed(rate: Figure) -> FiledRate:
    priced = (rate["line"], rate["value"], rate.get("unit", ""), (), usage_from_json(rate["usage"]))
    return FiledRate("", "", "", "", *priced, date.min, date.max, _UNFILED)


def _used(use: Use, term: RateShare) -> Fraction:
    usage = term.rate.usage
    whole = {KWH: use.kwh, KW: use.kw, UNITS["therms"]: use.therms}.get(UNITS.get(usage.quantity, ""), 0)
    quantity = Fraction(term.measure.of(Decimal(whole)))
    if not usage.window:
        return quantity
    start, end = map(int, usage.window.split("-"))
    inside = Fraction(WEEKDAYS * (end - start), HOURS_A_WEEK)
    return quantity * (1 - inside if usage.period == "off_peak" else inside)


def _stated(use: Use, rates: Sequence[Figure]) -> str:
    usages, own = [rate["usage"] for rate in rates], [rate["line"] for rate in rates]
    units = {UNITS.get(usage["quantity"]) for usage in usages}
    evenly = " spread evenly" if any(usage["window"] for usage in usages) else ""
    amounts = {KWH: f"{use.kwh:,} kWh{evenly}", KW: f"{use.kw:,} kW", UNITS["therms"]: f"{use.therms:,} therms"}
    parts = [words for unit, words in amounts.items() if unit in units]
    if any(not among(name, own) for usage in usages for name in usage.get("of_charges", ())):
        parts.append(f"${use.charges:,} of other charges")
    return " and ".join(parts) or "one bill"
