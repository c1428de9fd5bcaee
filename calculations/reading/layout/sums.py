"""Rows of a ledger that look like any other, but are the sum of their neighbours: `Net cost`, or a parent account."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.tables import ROW
from calculations.reading.cells import name_key
from calculations.reading.findings import Place, rows_text
from calculations.reading.layout import totals
from calculations.reading.layout.header import Header
from calculations.reading.options import LEAVE_OUT, READ, QuestionKind
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.values.arithmetic import EVERY_DIGIT

# In a longer file, some row would equal the sum of its neighbours by chance.
MOST_ROWS = 20_000
_SUM_WORDS = re.compile(r"(?i)^(?:net|all|overall|combined|gross)\b|\b(?:due|payable|altogether|summary)$")
_NET_INCOME = re.compile(r"(?i)^net (?:\w+ )?(?:income|loss|profit)")  # the sum of costs, with its sign turned


class _Entry(NamedTuple):
    at: int
    row: int
    month: object
    label: str
    amount: Decimal


def without_sums(dataset: Dataset, header: Header, rows: pl.DataFrame, place: Place) -> pl.DataFrame:
    main = next((name for name in totals.additive(dataset) if not dataset.column(name).optional), None)
    formulas = header.sheet.markings.sum_rows
    if not (dataset.ledger and main and len(rows) > 1) or dataset.bulk or (len(rows) > MOST_ROWS and not formulas):
        return rows
    kinds = [Kind.TEXT] if any(c.kind == Kind.TEXT for c in dataset.columns) else [Kind.CODE, Kind.CHOICE]
    names = [pl.col(column.name) for column in dataset.columns if column.kind in kinds] or [pl.lit("")]
    found = rows.select(
        ROW, dataset.partition, pl.concat_str(names, separator=", ", ignore_nulls=True).alias("_"), main
    )
    entries = [
        _Entry(at, row, month, label, Decimal(amount))
        for at, (row, month, label, amount) in enumerate(found.iter_rows())
    ]
    said = {key for key, answer in place.findings.answers_like("sum:").items() if answer == LEAVE_OUT}
    known = {entry.at for entry in entries if entry.row in formulas or (said and _identity(entry) in said)}
    with localcontext(EVERY_DIGIT):
        parts = _find(entries, known)
        if more := {entry.label for entry in entries if entry.at in parts}:
            parents = sum(min(rows) > entries[at].row for at, rows in parts.items()) * 2 > len(parts)
            alike = known | {entry.at for entry in entries if entry.label in more}
            parts = _find(entries[::-1] if parents else entries, alike, singles=True)
    dropped = [
        e.at for e in entries if (e.at in parts or e.at in known) and _is_sum(e, parts.get(e.at), formulas, place)
    ]
    if not dropped:
        return rows
    sums = rows[dropped]
    where = rows_text(sums[ROW].unique().sort().to_list())
    place.note(f"Left out {where}: sums of other rows, which agree with them.")
    place.findings.tally.record("Left out: sums of other rows", sums, None, f"{place}, {where}")
    return rows.filter(~pl.int_range(pl.len()).is_in(dropped))


def _identity(entry: _Entry) -> str:
    return f"sum:{name_key(entry.label)[:80]}"


def _is_sum(entry: _Entry, parts: list[int] | None, formulas: set[int], place: Place) -> bool:
    if entry.row in formulas and parts:
        return True
    why = f"is exactly the sum of {rows_text(sorted(parts))}" if parts else "is a formula that adds up other rows"
    text = f"In {place}, row {entry.row}, {quoted(entry.label)} {why}. What is it?"
    choices = {LEAVE_OUT: "A total or parent of those rows: leave it out", READ: "An amount of its own: read it"}
    if place.ask(QuestionKind.ROWS, _identity(entry), text, choices) != LEAVE_OUT:
        return False
    if not parts and entry.row not in formulas and entry.amount:
        found = f"{quoted(entry.label)}, said to be a total, where no neighbouring rows add up to {entry.amount:f}"
        place.refuse(Fault(ProblemKind.TOTAL, found, totals.MENDING), entry.row)
    return True


def _find(entries: Sequence[_Entry], known: set[int], *, singles: bool = False) -> dict[int, list[int]]:
    """For each sum, the rows that it covers: those above or below it in its month, or else in the whole sheet."""
    months: dict[object, list[_Entry]] = {}
    for entry in entries:
        months.setdefault(entry.month, []).append(entry)
    parts: dict[int, list[int]] = {}
    digits = len(str(len(entries))) + 3
    for group in [*months.values(), *([entries] if len(months) > 1 else [])]:
        for run in (group, group[::-1]):
            parts |= _sums_of_earlier((entry for entry in run if entry.at not in parts), known, digits, singles)
    return parts


def _sums_of_earlier(run: Iterable[_Entry], known: set[int], digits: int, singles: bool) -> dict[int, list[int]]:
    found, kept, running = {}, list[_Entry](), Decimal(0)
    starts: dict[Decimal, int] = {}  # by the running total before each kept row
    for entry in run:
        first = starts.get(_rounded(running - entry.amount)) if entry.amount else None
        if first is None and entry.amount and _NET_INCOME.search(entry.label):
            first = starts.get(_rounded(running + entry.amount))
        if first is not None and _is_no_accident(entry, kept[first:], entry.at in known, digits, singles):
            found[entry.at] = [part.row for part in kept[first:]]
        else:
            starts[_rounded(running)] = len(kept)
            kept.append(entry)
            running += entry.amount
    return found


def _rounded(amount: Decimal) -> Decimal:
    """Past these places, a spreadsheet's sum is noise."""
    return amount.quantize(Decimal("1E-5"))


def _is_no_accident(entry: _Entry, parts: Sequence[_Entry], known: bool, digits: int, singles: bool) -> bool:
    """Round amounts often add up by chance, and so does a charge that is reversed and made again."""
    if known:
        return True
    amounts = [part.amount for part in parts if part.amount]
    if all(part.label == entry.label for part in parts) or not amounts:
        return False
    if len(amounts) > 1 and entry.amount in amounts or (len(amounts) == 1 and not singles):
        return False
    exact = max(len(amount.normalize().as_tuple().digits) for amount in amounts) >= digits
    return exact or bool(_SUM_WORDS.search(entry.label))
