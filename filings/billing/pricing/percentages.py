"""Rates that are a fraction of other charges: which of those are lines priced here, and which billing must give."""

from collections.abc import Collection, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter

from filings.billing.pricing.bills import BadBill
from filings.billing.pricing.lines import CHARGES, BillLine, RateShare
from portal.codes import code_key


def given_charges(named: Iterable[str], priced_here: Iterable[str]) -> list[str]:
    """The `named` charges whose amounts billing must give, each in its first spelling."""
    own, spellings = set(map(code_key, priced_here)), dict[str, str]()
    for name in named:
        spellings.setdefault(code_key(name), name)
    return [name for key, name in spellings.items() if key not in own]


def linked(lines: Sequence[BillLine], priced_here: Collection[str], unsure: Collection[str]) -> list[BillLine]:
    """The lines, each after those of which it is a fraction, and naming only charges that are on this bill.

    `priced_here` has every line of the utility, and `unsure` those for which a rate is missing.
    """
    if not any(term.measure.charges for line in lines for term in line.terms):
        return list(lines)
    by_key = {code_key(line.name): line for line in lines}
    unpaid, lacking = set(map(code_key, priced_here)) - by_key.keys(), set(map(code_key, unsure))

    def on_this_bill(term: RateShare) -> RateShare:
        named = {code_key(name): name for name in term.measure.charges}
        names = (by_key[key].name if key in by_key else name for key, name in named.items() if key not in unpaid)
        return term._replace(measure=term.measure._replace(charges=tuple(names)))

    bases = {
        key: [code_key(name) for term in line.terms for name in term.measure.charges] for key, line in by_key.items()
    }
    try:
        order = [key for key in TopologicalSorter(bases).static_order() if key in by_key]
    except CycleError as circle:
        names = " and ".join(by_key[key].name for key in circle.args[1][1:])
        raise BadBill({CHARGES: f"{names} cannot be priced: a line cannot be a percentage of itself."}) from None
    found = []
    for key in [*(key for key in by_key if not bases[key]), *(key for key in order if bases[key])]:
        line = by_key[key]
        if not (complete := line.complete and lacking.isdisjoint(bases[key])):
            lacking.add(key)
        found.append(BillLine(line.name, tuple(map(on_this_bill, line.terms)), complete))
    return found
