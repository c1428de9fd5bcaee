"""Beginning and ending balances among a ledger's rows, which are no cost or revenue of the month."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

import polars as pl

from calculations.reading.cells import name_key
from calculations.reading.findings import Place
from calculations.reading.layout.totals import Total
from calculations.reading.options import LEAVE_OUT, READ, QuestionKind
from calculations.reading.problems import quoted
from calculations.reading.values import arithmetic

HINTS = ["bal", "forward", "fwd", "b/f", "c/f", "ytd", "to date", "to-date"]
_FIRST_OR_LAST = (
    "beginning|begin|beg|opening|starting|start|previous|prior|ending|end|closing|final|new|running|account"
)
LABEL = re.compile(
    rf"\b(?:(?:{_FIRST_OR_LAST})\.? bal(?:ance)?\b|[bc]/f\b|(?:brought|carried|bal\.?|balance) f(?:orwar|w)d"
    r"|balance,? (?:at|as of|on|beginning|end|\d))|^\W*(?:balance|(?:fiscal )?(?:ytd|year.to.date)(?: \w+)?)\W*$",
    re.IGNORECASE,
)


def to_leave_out(
    balances: Sequence[Total], values: pl.DataFrame, keep: pl.Series, by: str, place: Place
) -> Iterator[tuple[Total, str]]:
    """The balance rows to leave out, each with its reason.

    Two that differ by just the rows between them need no question.
    `keep` marks the other rows of data, and `by` names what is across the top, if anything is.
    """
    proven, before = set(), dict[object, Total]()
    for balance in balances[:2000]:
        series = balance.keys.get(by)
        if (opening := before.get(series)) and (name := next(iter(balance.amounts))) in opening.amounts:
            span = slice(opening.index, balance.index)
            between = values[span].filter(keep[span])
            between = between.filter(pl.col(by) == series) if series else between
            moved = arithmetic.total(between[name])
            if len(between) and abs(balance.amounts[name] - opening.amounts[name] - moved) < Decimal("0.005"):
                proven |= {opening.index, balance.index}
        before[series] = balance
    for balance in balances:
        if balance.index in proven or not any(balance.amounts.values()):
            yield balance, "balances, which agree with the rows"
            continue
        text = f"In {place}, row {balance.row}, {quoted(balance.label)} looks like a balance. What is it?"
        choices = {LEAVE_OUT: "A balance: leave it out", READ: "An amount of this month: read it"}
        identity = "balance:" + name_key("".join(LABEL.findall(balance.label)[:1]))
        if place.ask(QuestionKind.ROWS, identity, text, choices) != READ:
            yield balance, "balances, as answered"
