"""Quantity × rate, rounded once for each line of the bill."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.numbers import exact, fixed, plain
from filings.billing.pricing.bills import UNITS, BadBill, Metered, check_metered
from filings.billing.pricing.rates import StatementRef
from filings.billing.pricing.terms import Line, Resolution, Term

CENTS = 2


class Part(NamedTuple):
    term: Term
    quantity: str
    unit: str


class PricedLine(NamedTuple):
    """`quantity` and `rate` are None where no single one holds for the whole line; its parts always have them."""

    name: str
    quantity: str | None
    unit: str | None
    rate: str | None
    amount: str | None
    statements: list[StatementRef]
    parts: list[Part]

    @property
    def is_simple(self) -> bool:
        return len(self.parts) == 1 and self.rate is not None


@dataclass(frozen=True)
class Quote:
    """With a rate missing there is no total, and no amount for a line that the rate may belong on."""

    resolution: Resolution
    lines: list[PricedLine]
    total: str | None


def price(resolution: Resolution, metered: Metered) -> Quote:
    check_metered(metered)
    terms = [term for line in resolution.lines for term in line.terms]
    if lacking := [term for term in reversed(terms) if term.measure.field not in metered]:
        raise BadBill({term.measure.field: f"{term.rate.title} is charged on this. Give it." for term in lacking})
    lines = [_priced(line, metered) for line in resolution.lines]
    total = sum(Fraction(line.amount) for line in lines if line.amount)
    return Quote(resolution, lines, None if resolution.missing else fixed(total, CENTS))


def _priced(line: Line, metered: Metered) -> PricedLine:
    weights, denominator = line.weights()
    quantities = {measure: measure.of(metered[measure.field]) for measure in weights}
    dollars = Fraction(sum(exact(quantities[measure]) * weight for measure, weight in weights.items()), denominator)
    parts = [Part(term, plain(quantities[term.measure]), UNITS[term.measure.field]) for term in line.terms]
    one_quantity = len(weights) == 1
    one_rate = one_quantity and line.complete and all(term.days == term.of_days for term in line.terms)
    places = max(len(term.rate.value.partition(".")[2]) for term in line.terms)
    return PricedLine(
        name=line.name,
        quantity=parts[0].quantity if one_quantity else None,
        unit=parts[0].unit if one_quantity else None,
        rate=fixed(sum(term.per_unit for term in line.terms), places) if one_rate else None,
        amount=fixed(dollars, CENTS) if line.complete else None,
        statements=list(dict.fromkeys(term.rate.statement for term in line.terms)),
        parts=parts,
    )
