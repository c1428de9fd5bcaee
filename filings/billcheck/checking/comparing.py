"""Pricing every line of an extract, and keeping those that are wrong or cannot be priced."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import polars as pl

from calculations.reading.progress import Progress, share_of
from calculations.tariffs.selectors import batch_dates
from filings.billcheck.checking.causes import Cause, Obstacle
from filings.billcheck.checking.columns import AT, Arithmetic, whole_units
from filings.billcheck.checking.expecting import lines_of_percentages, with_expected
from filings.billcheck.checking.issued import Inference
from filings.billcheck.checking.kinds import Kind, Kinds
from filings.billcheck.checking.overview import Overview
from filings.billcheck.checking.rate_file import RateFile
from filings.billcheck.checking.suspects import explain
from filings.billcheck.checking.untangling import PLAIN, untangle
from filings.billcheck.checking.whole_bills import WholeBills, number_bills
from filings.billing.pricing.amounts import CENTS
from filings.billing.pricing.bills import UNITS, commodities_of
from filings.billing.selectors import charges_given, line_mechanisms
from portal.codes import code_key
from portal.utilities.models import Utility

billed, expected, cause, sign = pl.col("billed"), pl.col("expected"), pl.col("cause"), pl.col("sign")
_MARKS = ("account", "bill_number", "meter", "cancel")


class Comparison(NamedTuple):
    """Billed lines beside what they should have been.

    `lines` has each line's position, kind, context, bill, usage, `billed` cents and `sign` (−1 on a cancel).

    `findings` has those too, with `expected` (null if it cannot be priced), `cause`, `detail`, `left_off` and
    `doubtful`, which is true where the extract allows an innocent reading.
    """

    lines: pl.DataFrame
    findings: pl.DataFrame
    bills: int
    absent: list[str]  # lines that bills owe, of mechanisms that the extract leaves out altogether
    kinds: Kinds
    arithmetic: Arithmetic
    cancelled: int = 0  # bills whose cancel is in the extract too
    inferences: Mapping[str, int] = {}  # each with its count of bills


def compare(utility: Utility, extract: pl.DataFrame, known_at: datetime, progress: Progress) -> Comparison:
    """Compare billed lines with the filed rates. For an extract that is held whole."""
    overview = Overview()
    overview.add(extract)
    return compare_part(extract, overview, kinds_for(utility, overview, known_at), progress)


def kinds_for(utility: Utility, overview: Overview, known_at: datetime) -> Kinds:
    batches = batch_dates(utility)
    days = [*overview.days, *(day for (month, _), day in batches.items() if str(month) in overview.batch_months)]
    rates = RateFile(utility, min(days), max(days), known_at)
    lines, given = line_mechanisms(utility), charges_given(utility)
    return Kinds(rates, lines, batches, given, overview.past_months, overview.usual_delay)


def compare_part(extract: pl.DataFrame, overview: Overview, kinds: Kinds, progress: Progress) -> Comparison:
    """Compare billed lines with the filed rates. For a part of an extract that has every line of its accounts."""
    arithmetic = Arithmetic(extract)
    lines = _numbered(extract, overview, kinds, arithmetic, share_of(progress, 0, 0.4))
    progress(0.4, f"Pricing {len(extract):,} lines…")
    bills = WholeBills(with_expected(lines, lines, kinds, arithmetic), kinds, arithmetic.usage)
    marks = extract.select(name if name in extract else pl.lit(None, pl.String).alias(name) for name in _MARKS)
    tangled = bills.tangled(marks)
    odd = tangled.gather(lines["bill"])
    sorted_out = untangle(
        bills.lines.filter(odd),
        marks.filter(odd),
        kinds=kinds,
        arithmetic=arithmetic,
        marked=overview.marks_cancels,
        first_number=len(tangled),
    )
    owed = dict.fromkeys(name for context in kinds.contexts for name in context.line_names if name in kinds.lines)
    found = set(map(code_key, overview.lines))
    present = {mechanism for name, billing in kinds.lines.items() if code_key(name) in found for mechanism in billing}
    sought = [name for name in owed if kinds.lines[name] & present]

    progress(0.7, "Looking for the likely causes…")
    lacking = bills.left_off(sought)
    lacking = with_expected(lacking.filter(~tangled.gather(lacking["bill"])), lines, kinds, arithmetic)
    reported = [
        bills.lines.filter(~odd & billed.ne_missing(expected)).with_columns(**PLAIN),
        lacking.with_columns(**PLAIN).with_columns(left_off=True),
        _priced_as_billed(sorted_out.lines, sought, kinds, arithmetic),
    ]
    findings = _explained(pl.concat(reported, how="diagonal"), kinds, arithmetic)

    lines = lines.with_columns(sign=PLAIN["sign"])
    if sorted_out.bills:
        lines = pl.concat([lines.filter(~odd), sorted_out.lines.filter(~pl.col("left_off")).select(lines.columns)])
    negative = pl.any_horizontal(pl.lit(False), *(pl.col(name) < 0 for name in arithmetic.usage))
    inferences = sorted_out.inferences + Counter(
        {Inference.NEGATIVE.value: len(bills.bills.filter(negative & ~tangled))}
    )
    count, absent = int((~tangled).sum()) + sorted_out.bills, [name for name in owed if name not in sought]
    return Comparison(lines, findings, count, absent, kinds, arithmetic, sorted_out.cancelled, inferences)


def _numbered(
    extract: pl.DataFrame, overview: Overview, kinds: Kinds, arithmetic: Arithmetic, progress: Progress
) -> pl.DataFrame:
    kind_of = kinds.sort(_with_commodities(extract), progress, overview.lines)
    context_of = pl.Series([kind.context for kind in kinds.all], dtype=pl.UInt32).gather(kind_of)
    numbers = {"kind": kind_of, "context": context_of, "bill": number_bills(extract["account"], context_of)}
    cents = whole_units(extract["amount"], CENTS)
    return pl.DataFrame({**numbers, "billed": cents, **arithmetic.usage}).with_row_index(AT)


def _with_commodities(extract: pl.DataFrame) -> pl.DataFrame:
    """`commodities_of`, for each bill. Its gas lines may leave out its kWh, and the others its therms."""
    metered = [name for name in UNITS if name in extract]
    if "therms" not in metered or len(metered) == 1:
        return extract.with_columns(**commodities_of(metered))

    def has(*names: str) -> pl.Expr:
        return pl.any_horizontal(pl.col(names).is_not_null()).any().over("account", "start", "end")

    gas, electric = has("therms"), has(*(name for name in metered if name != "therms"))
    return extract.with_columns(electric=electric | ~gas, gas=gas | ~electric)


def _priced_as_billed(lines: pl.DataFrame, sought: list[str], kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    """Untangled lines and those that their bills lack. A cancel's amounts are turned into those of its bill."""
    if lines.is_empty():
        return lines.drop("whole")
    lines = lines.with_columns(billed * sign, pl.col("settled") * sign)
    whole = lines.filter("whole")
    of_bills = whole.group_by("bill").agg(sign.first(), pl.col("doubtful").all())
    lacking = WholeBills(whole, kinds, arithmetic.usage).left_off(sought).join(of_bills, on="bill")
    every = pl.concat([lines.drop("whole"), lacking.with_columns(left_off=True)], how="diagonal")
    priced = with_expected(every, lines, kinds, arithmetic)
    # A repeat of what cannot be priced cannot be judged either, and a charge that is priced elsewhere never is.
    given = pl.lit(pl.Series([kind.given for kind in kinds.all])).gather(pl.col("kind"))
    judged = ~given & (expected.is_not_null() | cause.ne_missing(Cause.TWICE.value))
    return priced.with_columns(expected=pl.coalesce(pl.when(judged).then("settled"), expected))


def _explained(reported: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    reported = reported.filter(billed.ne_missing(expected))
    mismatches = _with_causes(reported.filter(expected.is_not_null()), kinds, arithmetic)
    unpriced = _with_obstacles(reported.filter(expected.is_null()), kinds, arithmetic)
    findings = pl.concat([mismatches.select(unpriced.columns), unpriced]).sort(AT, "left_off", "kind")
    return findings.with_columns(billed * sign, expected * sign)


def _with_causes(mismatches: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    charges = {name: place for place, name in enumerate(dict.fromkeys(map(frozenset, kinds.lines.values())))}
    charge_of = [charges.get(frozenset(kinds.lines.get(kind.name, ()))) for kind in kinds.all]
    charge = pl.col("bill").cast(pl.Int64) * len(charges) + pl.lit(pl.Series(charge_of, dtype=pl.Int64)).gather("kind")
    # A charge may be printed on more lines or fewer than a quote has. If the bill's total for it is right, so is it.
    wrong = mismatches.with_columns(charge=charge).filter((billed - expected).sum().over("charge") != 0)
    unexplained = wrong.filter(cause.is_null()).drop("cause").rename({"detail": "caveat"})
    explained = explain(unexplained, kinds, arithmetic).with_columns(
        detail=pl.concat_str("detail", "caveat", separator=" ", ignore_nulls=True).replace("", None)
    )
    explained = pl.concat([explained.drop("caveat"), wrong.filter(cause.is_not_null())], how="diagonal")
    # Either of these mistakes on one line also keeps the other tier's line off the bill.
    siblings = explained.filter(cause.is_in([Cause.TIER.value, Cause.STALE.value])).group_by("charge")
    shared = siblings.agg(shared=cause.min())
    fallback = (
        pl.when((billed == 0) & pl.col("shared").is_not_null())
        .then("shared")
        .when(billed == 0)
        .then(pl.lit(Cause.NOT_BILLED.value))
        .when(_rests_on_a_wrong_line(explained, kinds))
        .then(pl.lit(Cause.KNOCK_ON.value))
        .when((billed - expected).abs() == 1)
        .then(pl.lit(Cause.ROUNDING.value))
        .otherwise(pl.lit(Cause.UNEXPLAINED.value))
    )
    lacking = pl.when("left_off").then(pl.lit("The bill lacks this line.")).otherwise(pl.lit(""))
    return explained.join(shared, on="charge", how="left").with_columns(
        cause.fill_null(fallback), pl.col("detail").fill_null(lacking)
    )


def _rests_on_a_wrong_line(mismatches: pl.DataFrame, kinds: Kinds) -> pl.Expr:
    def is_named(names: list[str]) -> pl.Expr:
        return pl.lit(pl.Series([kind.name in names for kind in kinds.all])).gather(pl.col("kind"))

    tests = (
        is_named([name]) & pl.col("bill").is_in(mismatches.filter(is_named(bases))["bill"].implode())
        for name, bases in lines_of_percentages(kinds).items()
    )
    return pl.any_horizontal(pl.lit(False), *tests)


def _with_obstacles(unpriced: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    obstacles = pl.Series([kind.obstacle and kind.obstacle.value for kind in kinds.all], dtype=pl.String)
    details = pl.Series([kind.detail if kind.obstacle else _usage_needed(kind) for kind in kinds.all], dtype=pl.String)
    obstacle = pl.lit(obstacles).gather("kind")
    impossible = obstacle.is_null() & arithmetic.impossible_usage()
    of_usage = pl.when(impossible).then(pl.lit(Obstacle.BAD_USAGE.value)).otherwise(pl.lit(Obstacle.NO_USAGE.value))
    detail = pl.when(impossible).then(pl.lit("")).otherwise(pl.lit(details).gather("kind"))
    return unpriced.with_columns(cause=obstacle.fill_null(of_usage), detail=detail)


def _usage_needed(kind: Kind) -> str:
    needed = (name for term in kind.terms for name in term.measure.charges or [term.measure.field])
    return f"It is charged on {' and '.join(dict.fromkeys(needed))}."
