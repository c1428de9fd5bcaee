"""What an extract billed under each mechanism, by class and by the month of the rate billed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.numbers import units_text
from calculations.engine.parameters import natural_order
from filings.billcheck.checking.comparing import Comparison
from filings.billcheck.checking.expecting import with_expected
from filings.billcheck.checking.kinds import Kind, Kinds
from filings.billing.pricing.amounts import CENTS
from filings.billing.pricing.terms import DATED_BY

_MONTHS_A_YEAR = 12


class Share(NamedTuple):
    """One mechanism's cents, as billed, on some lines of one kind. `taken_out` is what others have of them."""

    mechanism: str
    kind: Kind
    month: Month
    lines: int
    cents: int
    taken_out: int
    priced: bool


def shares_of(comparison: Comparison) -> Iterator[Share]:
    """Each mechanism's share of what was billed.

    On a shared line, each guest has its published rate, and the line's own mechanism the rest, errors and all.
    """
    kinds, arithmetic = comparison.kinds, comparison.arithmetic
    declared = {mechanism.name: mechanism for mechanism in kinds.rates.book.mechanisms}
    hosts = [_host(kind, kinds, declared) for kind in kinds.all]
    guests = [
        {term.rate.mechanism for term in kind.terms} - {host} for kind, host in zip(kinds.all, hosts, strict=True)
    ]
    names = sorted(set().union(*guests))
    shared = pl.Series(list(map(bool, guests))).gather(comparison.lines["kind"])
    billed, lines = pl.col("billed").cast(pl.Int128), comparison.lines.filter(shared)
    if any(not kind.has_own_price for kind, others in zip(kinds.all, guests, strict=True) if others):
        as_billed = comparison.lines.with_columns(pl.col("billed") * pl.col("sign"))
        lines = with_expected(lines, as_billed, kinds, arithmetic)
    for name in names:
        own = (arithmetic.formula(term for term in kind.terms if term.rate.mechanism == name) for kind in kinds.all)
        lines = lines.with_columns((arithmetic.cents(lines, list(own)) * lines["sign"]).alias(f"of {name}"))
    parts = [pl.col(f"of {name}").cast(pl.Int128) for name in names]
    sums = []
    for frame, columns in ((comparison.lines.select("kind", "billed").filter(~shared), []), (lines, parts)):
        other = sum(columns, pl.lit(0, pl.Int128))
        marked = frame.with_columns(parted=other.is_not_null(), differs=billed != other)
        counts = (pl.len(), pl.col("differs").sum(), billed.sum(), *(column.sum() for column in columns))
        sums += marked.group_by("kind", "parted").agg(counts).rows()
    for number, parted, count, differing, cents, *of_guests in sums:
        kind, host = kinds.all[number], hosts[number]
        if host is None:
            continue
        taken = {name: part for name, part in zip(names, of_guests, strict=False) if parted and name in guests[number]}
        for name, part in taken.items():
            yield Share(name, kind, _month(name, kind, kinds, declared), count, part, cents - part, True)
        priced, others = parted and not kind.obstacle, sum(taken.values())
        # A line that this class does not owe the host counts only if the host was billed on it all the same.
        owed = not priced or any(term.rate.mechanism == host for term in kind.terms)
        if counted := count if owed else differing:
            yield Share(host, kind, _month(host, kind, kinds, declared), counted, cents - others, others, priced)


def _host(kind: Kind, kinds: Kinds, declared: dict[str, Mechanism]) -> str | None:
    paid = {term.rate.mechanism for term in kind.terms}

    def precedence(name: str) -> tuple[bool, bool, bool, str]:
        return name in declared and bool(declared[name].billed_with), name not in paid, name not in declared, name

    return min(kinds.lines.get(kind.name, ()), key=precedence, default=None)


def _month(name: str, kind: Kind, kinds: Kinds, declared: dict[str, Mechanism]) -> Month:
    """The period of a monthly rate that one date decides. For any other rate, the month in which it was billed."""
    mechanism, rates = declared.get(name), [term.rate for term in kind.terms if term.rate.mechanism == name]
    context = kinds.contexts[kind.context]
    if mechanism and rates and context.bill and len(mechanism.months) == _MONTHS_A_YEAR:
        by_second_date = rates[-1].batch_from and context.bill.batch_date
        if mechanism.filing.billed_by in DATED_BY or by_second_date:
            return Month.parse(rates[-1].period)
    return context.month


def billed_by_mechanism(shares: list[Share], kinds: Kinds) -> list[dict[str, Any]]:
    """Plain JSON: the lines and dollars for each mechanism, month, class and rate key, with the unpriced apart."""
    sums: dict[tuple[str, str, str, str, bool], list[int]] = {}
    for share in shares:
        keys = [term.rate.key for term in share.kind.terms if term.rate.mechanism == share.mechanism]
        code = kinds.contexts[share.kind.context].service_class
        own = sums.setdefault((share.mechanism, str(share.month), code, keys[-1] if keys else "", share.priced), [0, 0])
        own[:] = own[0] + share.lines, own[1] + share.cents
    names = ("mechanism", "month", "service_class", "key", "priced")
    return [
        {**dict(zip(names, place, strict=True)), "lines": sums[place][0], "amount": units_text(sums[place][1], CENTS)}
        for place in sorted(sums, key=lambda place: (*place[:2], natural_order(place[2]), *place[3:]))
    ]
