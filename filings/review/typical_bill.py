"""What a statement's rates add to a typical month's bill in each class, beside what the last ones added."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from calculations.engine.numbers import fixed, round_half_away
from filings.billing.pricing.payers import CONDITIONS
from filings.billing.pricing.terms import Measure
from filings.review.baselines import Figure

HOURS_A_WEEK, WEEKDAYS = 168, 5


class Use(NamedTuple):
    kwh: int
    kw: int


DEFAULT_USE = Use(kwh=600, kw=5)


@dataclass
class TypicalBill:
    """`before` is None where the earlier rates are not on file."""

    usage: str
    conditions: str
    now: str
    before: str | None
    classes: list[str] = field(default_factory=list, compare=False)

    @property
    def change(self) -> str | None:
        return None if self.before is None else fixed(Fraction(self.now) - Fraction(self.before), 2)


def typical_bills(now: Sequence[Figure], before: Sequence[Figure] | None, uses: Mapping[str, Use]) -> list[TypicalBill]:
    """`uses` has each class's code, in order. Classes whose bills are alike share a row."""
    rows: list[TypicalBill] = []
    for code, use in uses.items():
        own, earlier = ([rate for rate in rates if code in rate["service_classes"]] for rates in (now, before or ()))
        if own:
            bill = _most_changed(code, use, own, earlier if earlier or before == [] else None)
            if bill not in rows:
                rows.append(bill)
            rows[rows.index(bill)].classes.append(code)
    return rows


def _most_changed(code: str, use: Use, now: list[Figure], before: list[Figure] | None) -> TypicalBill:
    """Where rates differ by zone, voltage or schedule, the customer whose bill changes most."""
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


def _total(code: str, use: Use, rates: Iterable[Figure]) -> str:
    """Each line is rounded to the cent, as on a bill."""
    lines: dict[str, Fraction] = {}
    for rate in rates:
        lines[rate["line"]] = lines.get(rate["line"], 0) + Fraction(rate["value"]) * _units(code, use, rate["usage"])
    return fixed(sum(round_half_away(dollars, 2) for dollars in lines.values()), 2)


def _units(code: str, use: Use, usage: Mapping[str, Any]) -> Fraction:
    if usage["quantity"] != "kwh":
        return Fraction(use.kw)
    kwh = Decimal(use.kwh)
    if code in usage["tier_classes"]:
        up_to = Decimal(usage["up_to_kwh"]) if usage["up_to_kwh"] else None
        kwh = Measure("kwh", Decimal(usage["above_kwh"] or 0), up_to).of(kwh)
    if not usage["window"]:
        return Fraction(kwh)
    start, end = map(int, usage["window"].split("-"))
    inside = Fraction(WEEKDAYS * (end - start), HOURS_A_WEEK)
    return Fraction(kwh) * (1 - inside if usage["period"] == "off_peak" else inside)


def _stated(use: Use, rates: Sequence[Figure]) -> str:
    by_energy = [rate["usage"]["quantity"] == "kwh" for rate in rates]
    evenly = " spread evenly" if any(rate["usage"]["window"] for rate in rates) else ""
    parts = [f"{use.kwh:,} kWh{evenly}" if any(by_energy) else "", "" if all(by_energy) else f"{use.kw:,} kW"]
    return " and ".join(filter(None, parts))
