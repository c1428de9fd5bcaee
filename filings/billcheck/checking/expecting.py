"""What each line should have billed, with the charges that a percentage is of."""

import polars as pl

from filings.billcheck.checking.columns import Arithmetic, charge_column
from filings.billcheck.checking.kinds import Kinds
from portal.codes import code_key


def with_expected(lines: pl.DataFrame, bills: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    """Adds `expected`, null where there is no price, and a column for each charge of which a rate is a percentage.

    `bills` has all the lines of these lines' bills, for the amounts that are priced elsewhere.
    """
    for name in kinds.given:
        own = pl.Series([kind.name == name for kind in kinds.all]).gather(bills["kind"])
        amounts = bills.filter(own).group_by("bill").agg(pl.col("billed").sum().alias(charge_column(name)))
        lines = lines.join(amounts, on="bill", how="left", maintain_order="left")
    bases = lines_of_percentages(kinds)
    # A percentage may be of another, so each round prices one more step of such a chain.
    for _ in range(1 + len(bases.keys() & _all_of(bases))):
        for name in _all_of(bases):
            numbers = [kinds.number(context, name) for context in range(len(kinds.contexts))]
            as_base = lines.with_columns(kind=pl.Series(numbers, dtype=pl.UInt32).gather(lines["context"]))
            cents = pl.lit(_cents(as_base, kinds, arithmetic))
            if "settled" in bills:  # A charge for each bill may be on another meter's.
                named = pl.lit(pl.Series([kind.name == name for kind in kinds.all])).gather(pl.col("kind"))
                excused = bills.filter(named, "left_off", settled=0)["bill"]
                cents = pl.when(pl.col("bill").is_in(excused.implode())).then(0).otherwise(cents)
            lines = lines.with_columns(cents.alias(charge_column(name)))
    expected: pl.Expr = pl.when(~arithmetic.impossible_usage()).then(_cents(lines, kinds, arithmetic))
    if kinds.given:
        given = pl.Series([kind.given for kind in kinds.all]).gather(lines["kind"])
        expected = pl.when(given).then("billed").otherwise(expected)
    return lines.with_columns(expected=expected)


def lines_of_percentages(kinds: Kinds) -> dict[str, list[str]]:
    """For each line that is a percentage, the lines priced here that it is of."""
    names, found = {code_key(name): name for name in kinds.lines}, dict[str, list[str]]()
    for rate in kinds.rates.book.rates:
        if own := [names[key] for key in map(code_key, rate.usage.of_charges) if key in names]:
            found[rate.line] = list(dict.fromkeys([*found.get(rate.line, ()), *own]))
    return found


def _all_of(bases: dict[str, list[str]]) -> list[str]:
    return list(dict.fromkeys(name for names in bases.values() for name in names))


def _cents(lines: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.Series:
    return arithmetic.cents(lines, [None if kind.obstacle else arithmetic.formula(kind.terms) for kind in kinds.all])
