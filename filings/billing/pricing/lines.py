"""A line of a bill: its rates, and the quantity that each is charged on."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from calculations.engine.months import Month
from calculations.engine.publication import Usage
from calculations.engine.units import DOLLARS, PERCENT
from filings.billing.pricing.bills import UNITS
from filings.billing.pricing.rates import FiledRate, among

BILL, CHARGES = "bill", "charges"  # the quantities that no meter gives
# A rate is billed as its statement prints it. Any other unit is dollars for each unit of the quantity.
_DOLLARS_EACH: Mapping[str, Fraction] = {
    PERCENT: Fraction(1, 100),
    "¢/kWh": Fraction(1, 100),
    "¢/therm": Fraction(1, 100),
    "$/MWh": Fraction(1, 1000),
    "$/Dth": Fraction(1, 10),
}


class Measure(NamedTuple):
    """What a rate is charged on: a metered quantity or a tier of it, the bill itself, or the sum of named `charges`."""

    field: str
    above: Decimal = Decimal(0)
    up_to: Decimal | None = None
    charges: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return {BILL: BILL, CHARGES: DOLLARS}.get(self.field) or UNITS[self.field]

    @property
    def is_metered(self) -> bool:
        return self.field not in (BILL, CHARGES)

    @property
    def untiered(self) -> "Measure":
        return Measure(self.field, charges=self.charges)

    def of(self, metered: Decimal) -> Decimal:
        """The tier's part. Negative usage fills the tiers as its opposite does."""
        if metered < 0:
            return -self.of(-metered)
        capped = metered if self.up_to is None else min(metered, self.up_to)
        return max(capped - self.above, Decimal(0)) if self.above else capped


class RateShare(NamedTuple):
    """One rate's part in a line's amount.

    `rate` × `measure` × `days` ÷ `of_days`. A rate that one date decides has 1 day of 1.

    Where a monthly charge is prorated by calendar months, each `month` has its own term.
    """

    rate: FiledRate
    measure: Measure
    days: int
    of_days: int
    month: Month | None = None

    @property
    def per_unit(self) -> Fraction:
        return Fraction(self.rate.value) * _DOLLARS_EACH.get(self.rate.unit, 1) * self.days / self.of_days


@dataclass(frozen=True)
class BillLine:
    """One line of the bill. It is not `complete` if a rate that it may rest on is missing."""

    name: str
    terms: tuple[RateShare, ...]
    complete: bool

    def weights(self) -> tuple[dict[Measure, int], int]:
        """What each quantity of the line is multiplied by.

        In whole numbers, for exact column arithmetic: dollars = Σ quantity × weight ÷ the denominator.
        """
        denominator = lcm(*(term.per_unit.denominator for term in self.terms))
        weights: dict[Measure, int] = {}
        for term in self.terms:
            weights[term.measure] = weights.get(term.measure, 0) + int(term.per_unit * denominator)
        return weights, denominator


def metered_field(usage: Usage) -> str:
    return f"{usage.period}_{usage.quantity}" if usage.period else usage.quantity


def measure_of(usage: Usage, service_class: str) -> Measure:
    name = metered_field(usage)
    if usage.of_charges or not among(service_class, usage.tier_classes):
        return Measure(name, charges=usage.of_charges)
    return Measure(name, Decimal(usage.above_kwh or 0), Decimal(usage.up_to_kwh) if usage.up_to_kwh else None)
