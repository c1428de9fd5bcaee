"""Sorting out the accounts that have cancels, rebills, several meters or repeats.

They are few, so this works a row at a time. The bills that it finds are then priced column-wise, like all others.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from filings.billcheck.checking.cancels import Cancels
from filings.billcheck.checking.columns import AT, Arithmetic
from filings.billcheck.checking.issued import Entry, Inference, Issued, by_usage, judge_copies
from filings.billcheck.checking.kinds import Kinds

# What a line has beside its position, kind, context, bill, amount and usage. These are the values on a plain bill.
PLAIN = {
    "sign": pl.lit(1, pl.Int8),  # −1 on a cancel, whose kind and usage are those of the bill that it reverses
    "settled": pl.lit(None, pl.Int64),
    "cause": pl.lit(None, pl.String),
    "detail": pl.lit(None, pl.String),
    "doubtful": pl.lit(False),
    "left_off": pl.lit(False),
}


class Untangled(NamedTuple):
    """An extract's lines, sorted into bills, cancels and rebills.

    `lines` has the columns that it was given, those of PLAIN, and `whole`: whether its bill must have every line.
    """

    lines: pl.DataFrame
    bills: int
    cancelled: int
    inferences: Counter[str]


def untangle(
    lines: pl.DataFrame, marks: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic, *, marked: bool, first_number: int
) -> Untangled:
    """Sort an extract's lines into bills, cancels and rebills.

    `lines` are priced as they stand. `marks` has each one's account, bill number, meter and cancel mark.
    """
    cancels, accounts = Cancels(kinds, arithmetic, marked=marked), dict[str, dict[tuple[Any, ...], list[Entry]]]()
    rows = lines.select(AT, "kind", "billed", "expected", *arithmetic.usage).iter_rows()
    for (account, *mark), (at, number, billed, expected, *used) in zip(marks.iter_rows(), rows, strict=True):
        kind = kinds.all[number]
        entry = Entry(at, kind.name, billed, expected if kind.has_own_price else None, tuple(used))
        accounts.setdefault(account, {}).setdefault((kind.context, *mark), []).append(entry)
    bills = [bill for groups in accounts.values() for bill in _bills_of(groups, kinds, cancels)]
    found = [row for number, bill in enumerate(bills, first_number) for row in _rows(number, bill, kinds)]
    columns = lines.select(AT, "kind", "context", "bill", "billed", *arithmetic.usage).clear()
    schema = columns.with_columns(**PLAIN, whole=True).schema
    inferences = Counter(bill.inference.value for bill in bills if bill.inference)
    cancelled = sum(bill.is_cancelled for bill in bills)
    return Untangled(pl.DataFrame(found, schema, orient="row"), len(bills), cancelled, inferences)


def _bills_of(groups: dict[tuple[Any, ...], list[Entry]], kinds: Kinds, cancels: Cancels) -> list[Issued]:
    """One account's bills."""
    alike: dict[object, list[Issued]] = {}
    for (number, bill_number, meter, mark), entries in groups.items():
        context = kinds.contexts[number]
        parted = by_usage(Issued(number, context.day.toordinal(), bill_number, meter, (), mark == "yes"), entries)
        for issued in parted:
            issued.inference = Inference.METERS if len(parted) > 1 and not meter else None
            size = tuple(each and abs(each) for each in issued.used)
            alike.setdefault((context.service_days, meter, size), []).append(issued)
    bills = [bill for issued in alike.values() for bill in cancels.pair(issued)]
    unsettled = [bill for bill in bills if bill.is_whole]
    for bill in unsettled:
        cancels.judge_lone(bill, unsettled)
    reversals = [bill for bill in bills if bill.is_cancel or bill.is_negative]
    standing = [bill for bill in unsettled if not bill.is_cancel]
    has_cancel = any(bill.is_cancel for bill in reversals)
    for bill in bills:
        if has_cancel and bill.inference is Inference.METERS:
            bill.inference = None  # it may as well be a rebill
        if bill.is_negative and not (bill.is_cancel or bill.is_cancelled):
            bill.inference = Inference.NEGATIVE
    _judge_standing(standing, kinds)
    for bill in standing if reversals else ():
        cancels.judge_rebill(bill, reversals)
    _excuse_shared_lines(standing, kinds)
    return bills


def _judge_standing(bills: Sequence[Issued], kinds: Kinds) -> None:
    alike: dict[object, list[Issued]] = {}
    for bill in bills:
        if details := kinds.contexts[bill.context].bill:
            alike.setdefault((replace(details, issued=None, batch_date=None), bill.meter, bill.used), []).append(bill)
    for copies in alike.values():
        if len(copies) > 1:
            judge_copies(copies, lighting=kinds.contexts[copies[0].context].service_class in kinds.rates.lighting)


def _excuse_shared_lines(bills: Sequence[Issued], kinds: Kinds) -> None:
    """Excuse a meter's bill from a charge that another meter on the same bill carries.

    A charge for each bill is owed once by meters that are billed together.
    """
    printed: dict[object, set[str]] = {}
    for bill in bills:
        names = [name for name in bill.lines if kinds.is_for_each_bill(bill.context, name)]
        printed.setdefault((bill.context, bill.number), set()).update(names)
    for bill in bills:
        for name in printed[bill.context, bill.number] - bill.lines.keys():
            bill.lines[name] = [Entry(bill.entries[0].at, name, 0, None, bill.used, settled=0, left_off=True)]


def _rows(number: int, bill: Issued, kinds: Kinds) -> Iterator[tuple[Any, ...]]:
    sign = -1 if bill.is_cancel else 1
    for entry in bill.entries:
        place = (entry.at, kinds.number(bill.context, entry.name), bill.context, number)
        verdict = (entry.settled, entry.cause and entry.cause.value, entry.detail or None, entry.doubtful)
        yield *place, entry.billed, *entry.used, sign, *verdict, entry.left_off, bill.is_whole
