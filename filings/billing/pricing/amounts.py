"""Quantity × rate, rounded once for each line of the bill."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.numbers import Exact, exact, fixed, plain, round_half_away
from filings.billing.pricing.bills import BadBill, Metered, check_metered
from filings.billing.pricing.lines import BILL, CHARGES, BillLine, RateShare
from filings.billing.pricing.percentages import given_charges
from filings.billing.pricing.rates import StatementRef
from filings.billing.pricing.terms import Resolution
from portal.codes import code_key

CENTS = 2


class Part(NamedTuple):
    """One rate's share of a priced line.

    `quantity` is None only for a fraction of charges that cannot all be priced.
    """

    term: RateShare
    quantity: str | None
    unit: str


class PricedLine(NamedTuple):
    """A line of a bill, with its amount.

    `quantity` and `rate` are None where no single one holds for the whole line; its parts always have them.
    """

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
    """A bill's priced lines and their total.

    With a rate missing there is no total, and no amount for a line that the rate may belong on.
    """

    resolution: Resolution
    lines: list[PricedLine]
    total: str | None


def price(resolution: Resolution, metered: Metered, charges: Mapping[str, Decimal] | None = None) -> Quote:
    """The bill's lines and total. `charges` has the dollars, by name, of those that are priced elsewhere."""
    check_metered(metered)
    given = {code_key(name): exact(amount) for name, amount in (charges or {}).items()}
    _check_given(resolution.lines, metered, given)
    dollars = amounts_of(resolution.lines, lambda term: term.measure.of(metered[term.measure.field]), given)
    lines = [_priced(line, metered, dollars) for line in resolution.lines]
    total = sum(Fraction(line.amount) for line in lines if line.amount)
    return Quote(resolution, lines, None if resolution.missing else fixed(total, CENTS))


def amounts_of(
    lines: Iterable[BillLine], used: Callable[[RateShare], Exact], given: Mapping[str, Fraction]
) -> dict[str, Fraction]:
    """The `given` amounts and each complete line's, rounded once, by the `code_key` of its name.

    `used` is the metered quantity that a term is charged on.
    """
    amounts = dict(given)

    def quantity(term: RateShare) -> Exact:
        if term.measure.is_metered:
            return used(term)
        return 1 if term.measure.field == BILL else sum(amounts[code_key(name)] for name in term.measure.charges)

    for line in lines:
        if line.complete:
            dollars = sum(term.per_unit * exact(quantity(term)) for term in line.terms)
            amounts[code_key(line.name)] = round_half_away(dollars, CENTS)
    return amounts


def _check_given(lines: list[BillLine], metered: Metered, given: Mapping[str, Fraction]) -> None:
    errors, names = {}, [line.name for line in lines]
    terms = [term for line in lines for term in line.terms]
    for term in reversed(terms):
        if term.measure.is_metered and term.measure.field not in metered:
            errors[term.measure.field] = f"{term.rate.title} is charged on this. Give it."
    needed = given_charges((name for term in terms for name in term.measure.charges), names)
    if lacking := [name for name in needed if code_key(name) not in given]:
        errors[CHARGES] = f"A rate is a percentage of {' and '.join(lacking)}. Give the amount, even if it is 0."
    elif own := [name for name in names if code_key(name) in given]:
        errors[CHARGES] = f"{own[0]} is priced here, so its amount cannot be given."
    if errors:
        raise BadBill(errors)


def _quantity(term: RateShare, metered: Metered, dollars: Mapping[str, Fraction]) -> str | None:
    measure = term.measure
    if measure.is_metered:
        return plain(measure.of(metered[measure.field]))
    if measure.field == BILL:
        return "1"
    keys = [code_key(name) for name in measure.charges]
    return fixed(sum(dollars[key] for key in keys), CENTS) if all(key in dollars for key in keys) else None


def _priced(line: BillLine, metered: Metered, dollars: Mapping[str, Fraction]) -> PricedLine:
    parts = [Part(term, _quantity(term, metered, dollars), term.measure.unit) for term in line.terms]
    one_quantity = len({term.measure for term in line.terms}) == 1
    whole = all(term.days == term.of_days and not term.month for term in line.terms)
    one_rate = one_quantity and line.complete and whole and len({term.rate.unit for term in line.terms}) == 1
    places = max(len(term.rate.value.partition(".")[2]) for term in line.terms)
    return PricedLine(
        name=line.name,
        quantity=parts[0].quantity if one_quantity else None,
        unit=parts[0].unit if one_quantity else None,
        rate=fixed(sum(Fraction(term.rate.value) for term in line.terms), places) if one_rate else None,
        amount=fixed(dollars[code_key(line.name)], CENTS) if line.complete else None,
        statements=list(dict.fromkeys(term.rate.statement for term in line.terms)),
        parts=parts,
    )
