"""Pricing every line of an extract, and keeping those that are wrong or cannot be priced."""

from datetime import datetime
from typing import NamedTuple

import polars as pl

from calculations.reading.progress import Progress, share_of
from calculations.tariffs.selectors import batch_dates
from filings.billcheck.checking.causes import Cause, Obstacle
from filings.billcheck.checking.columns import AT, Arithmetic, whole_units
from filings.billcheck.checking.kinds import Kind, Kinds
from filings.billcheck.checking.rate_file import RateFile, line_mechanisms
from filings.billcheck.checking.suspects import explain
from filings.billcheck.checking.whole_bills import WholeBills, number_bills
from filings.billing.pricing.amounts import CENTS
from portal.utilities.models import Utility

billed, expected, cause = pl.col("billed"), pl.col("expected"), pl.col("cause")


class Comparison(NamedTuple):
    """`lines` has each line's position, kind, context, bill, usage and `billed` cents.

    `findings` has those too, with `expected` (null if it cannot be priced), `cause`, `detail` and `left_off`.
    """

    lines: pl.DataFrame
    findings: pl.DataFrame
    bills: int
    absent: list[str]  # lines that bills owe, of mechanisms that the extract leaves out altogether
    kinds: Kinds
    arithmetic: Arithmetic


def compare(utility: Utility, extract: pl.DataFrame, known_at: datetime, progress: Progress) -> Comparison:
    kinds, arithmetic = _kinds_for(utility, extract, known_at), Arithmetic(extract)
    kind_of = kinds.sort(extract, share_of(progress, 0, 0.5))
    progress(0.5, f"Pricing {len(extract):,} lines…")
    context_of = pl.Series([kind.context for kind in kinds.all], dtype=pl.UInt32).gather(kind_of)
    numbers = {"kind": kind_of, "context": context_of, "bill": number_bills(extract["account"], context_of)}
    cents = whole_units(extract["amount"], CENTS)
    lines = pl.DataFrame({**numbers, "billed": cents, **arithmetic.usage}).with_row_index(AT)

    bills = WholeBills(lines, kinds, arithmetic.usage)
    present = {mechanism for kind in kinds.all for mechanism in kinds.lines.get(kind.name, ())}
    owed = dict.fromkeys(name for context in kinds.contexts for name in context.line_names if name in kinds.lines)
    sought = [name for name in owed if kinds.lines[name] & present]
    left_off, repeats = bills.left_off(sought), bills.repeats()

    priced = _priced(lines, kinds, arithmetic)
    repeat = pl.col(AT).is_in(repeats.implode()) & expected.is_not_null() if len(repeats) else pl.lit(False)
    priced = priced.with_columns(expected=pl.when(repeat).then(0).otherwise(expected), repeat=repeat, left_off=False)
    omitted = _priced(left_off, kinds, arithmetic).with_columns(repeat=False, left_off=True)
    reported = pl.concat(each.filter(billed.ne_missing(expected)) for each in (priced, omitted))

    progress(0.7, "Looking for the likely causes…")
    mismatches = _with_causes(reported.filter(expected.is_not_null()), kinds, arithmetic)
    unpriced = _with_obstacles(reported.filter(expected.is_null()), kinds, arithmetic)
    findings = pl.concat([mismatches.select(unpriced.columns), unpriced]).sort(AT, "left_off", "kind")
    absent = [name for name in owed if name not in sought]
    return Comparison(lines, findings, len(bills.bills), absent, kinds, arithmetic)


def _kinds_for(utility: Utility, extract: pl.DataFrame, known_at: datetime) -> Kinds:
    dates = extract.select(pl.col(pl.Date))
    days, batches = [*dates.min().row(0), *dates.max().row(0)], batch_dates(utility)
    if "batch" in extract and "billing_month" in extract:
        months = set(extract["billing_month"].unique())
        days += [day for (month, _), day in batches.items() if str(month) in months]
    return Kinds(RateFile(utility, min(days), max(days), known_at), line_mechanisms(utility), batches)


def _priced(lines: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    cents = arithmetic.cents(lines, [None if kind.obstacle else arithmetic.formula(kind.terms) for kind in kinds.all])
    return lines.with_columns(expected=pl.when(~arithmetic.impossible_usage()).then(cents))


def _with_causes(mismatches: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    charges = {name: place for place, name in enumerate(dict.fromkeys(map(frozenset, kinds.lines.values())))}
    charge_of = [charges.get(frozenset(kinds.lines.get(kind.name, ()))) for kind in kinds.all]
    charge = pl.col("bill").cast(pl.Int64) * len(charges) + pl.lit(pl.Series(charge_of, dtype=pl.Int64)).gather("kind")
    # A charge may be printed on more lines or fewer than a quote has. If the bill's total for it is right, so is it.
    wrong = mismatches.with_columns(charge=charge).filter((billed - expected).sum().over("charge") != 0)
    twice = wrong.filter("repeat").with_columns(
        cause=pl.lit(Cause.TWICE.value), detail=pl.lit("An earlier row has this line of this bill.")
    )
    explained = pl.concat([explain(wrong.filter(~pl.col("repeat")), kinds, arithmetic), twice])
    # Either of these mistakes on one line also keeps the other tier's line off the bill.
    siblings = explained.filter(cause.is_in([Cause.TIER.value, Cause.STALE.value])).group_by("charge")
    shared = siblings.agg(shared=cause.min())
    fallback = (
        pl.when((billed == 0) & pl.col("shared").is_not_null())
        .then("shared")
        .when(billed == 0)
        .then(pl.lit(Cause.NOT_BILLED.value))
        .when((billed - expected).abs() == 1)
        .then(pl.lit(Cause.ROUNDING.value))
        .otherwise(pl.lit(Cause.UNEXPLAINED.value))
    )
    lacking = pl.when("left_off").then(pl.lit("The bill lacks this line.")).otherwise(pl.lit(""))
    return explained.join(shared, on="charge", how="left").with_columns(
        cause.fill_null(fallback), pl.col("detail").fill_null(lacking)
    )


def _with_obstacles(unpriced: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    obstacles = pl.Series([kind.obstacle and kind.obstacle.value for kind in kinds.all], dtype=pl.String)
    details = pl.Series([kind.detail if kind.obstacle else _usage_needed(kind) for kind in kinds.all], dtype=pl.String)
    obstacle = pl.lit(obstacles).gather("kind")
    impossible = obstacle.is_null() & arithmetic.impossible_usage()
    of_usage = pl.when(impossible).then(pl.lit(Obstacle.BAD_USAGE.value)).otherwise(pl.lit(Obstacle.NO_USAGE.value))
    detail = pl.when(impossible).then(pl.lit("")).otherwise(pl.lit(details).gather("kind"))
    return unpriced.with_columns(cause=obstacle.fill_null(of_usage), detail=detail)


def _usage_needed(kind: Kind) -> str:
    return f"It is charged on {' and '.join(dict.fromkeys(term.measure.field for term in kind.terms))}."
