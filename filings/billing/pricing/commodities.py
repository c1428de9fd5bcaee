"""Keeping gas charges off an electric bill, and electric charges off a gas bill."""

from collections.abc import Mapping, Sequence

from calculations.engine.mechanism import Mechanism
from filings.billing.pricing.bills import BillContext
from filings.billing.pricing.lines import BILL, CHARGES
from filings.billing.pricing.rates import FiledRate

_GAS, _ELECTRIC = "gas", "electric"
_REASONS = {
    _GAS: "It is charged on gas, and this bill has no therms.",
    _ELECTRIC: "It is charged on electricity, and this bill has only therms.",
}


def of_other_commodity(
    bill: BillContext, mechanisms: Sequence[Mechanism], rates: Mapping[str, Sequence[FiledRate]]
) -> dict[str, str]:
    """The mechanisms that this bill does not pay for that cause, each with the reason in words.

    There are none unless the utility also bills the bill's own commodity: usage that is left out is then a mistake.
    """
    if bill.electric == bill.gas:
        return {}
    own, other = (_ELECTRIC, _GAS) if bill.electric else (_GAS, _ELECTRIC)
    billed = {mechanism.name: _commodities(mechanism, rates[mechanism.name]) for mechanism in mechanisms}
    if not any(own in each for each in billed.values()):
        return {}
    return {name: _REASONS[other] for name, each in billed.items() if each == {other}}


def of_own_commodity(bill: BillContext, rates: list[FiledRate]) -> list[FiledRate]:
    """Of the rates that a class pays under one mechanism, those for this bill, where it pays on both commodities."""
    if bill.electric == bill.gas or not {_GAS, _ELECTRIC} <= set(map(_commodity, rates)):
        return rates
    return [rate for rate in rates if _commodity(rate) != (_GAS if bill.electric else _ELECTRIC)]


def _commodity(rate: FiledRate) -> str:
    return {"therms": _GAS, BILL: "", CHARGES: ""}.get(rate.usage.quantity, _ELECTRIC)


def _commodities(mechanism: Mechanism, rates: Sequence[FiledRate]) -> set[str]:
    """What a mechanism bills for: electricity, gas or both. With no rate at hand, the units of its figures tell."""
    if rates:
        return set(map(_commodity, rates))
    units = " ".join(figure.unit for figure in mechanism.figures).lower()
    marks = {_GAS: ("/therm", "/dth"), _ELECTRIC: ("/kw", "/mwh")}
    return {commodity for commodity, signs in marks.items() if any(sign in units for sign in signs)}
