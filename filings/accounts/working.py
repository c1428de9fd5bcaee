"""Working a utility's accounts out and storing them, so that no page has to. This is a worker's job."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django.db import transaction

from calculations.engine.accounts import PARTS, AccountMonth
from calculations.engine.case import Case
from calculations.engine.explanation import described
from calculations.engine.figures import Result
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.runs.frozen import FrozenCase, RunHistory, freeze
from filings.accounts.declared import Declared, declared_accounts, last_ended
from filings.accounts.models import Book, BookRow, MonthSteps
from filings.accounts.schedule import Figures, OpenMonths, open_months, total
from filings.statements.selectors import filed_history
from portal.audit.digests import digest_of
from portal.jobs import TryAgain
from portal.proposals import Verdict
from portal.refusal import Refusal
from portal.utilities.locking import lock_utility
from portal.utilities.models import Utility

REFRESH, REFRESH_TITLE = "accounts.refresh", "Working out the accounts"


class _Worked(NamedTuple):
    """The result through the last month that has one, and why the month after it has none."""

    result: Result | None
    refusal: Refusal | None


def _frozen(declared: Declared) -> FrozenCase | Refusal:
    mechanism = declared.mechanism.accounting(declared.account)
    try:
        return freeze(declared.utility, mechanism, last_ended(), filed_history(declared.utility))
    except Refusal as refusal:
        return refusal


def _stamp(frozen: FrozenCase | Refusal) -> str:
    return digest_of(frozen.as_json() if isinstance(frozen, FrozenCase) else str(frozen))


def stamp_now(declared: Declared) -> str:
    """A digest of the account's inputs as they stand. It reads no row of data."""
    return _stamp(_frozen(declared))


def book_of(declared: Declared) -> Book | None:
    return declared.utility.books.filter(mechanism=declared.mechanism.name, account=declared.account.name).first()


def new_book(declared: Declared) -> Book:
    mechanism, account = declared.names
    return declared.utility.books.create(mechanism=mechanism, account=account, title=declared.account.title)


def refresh_books(utility: Utility, progress: Callable[[int, str], None] = lambda percent, text: None) -> None:
    """Bring every account that is kept up to date. The calculation holds no lock."""
    every = declared_accounts(utility)
    for done, declared in enumerate(every):
        with transaction.atomic():
            lock_utility(utility)
            book, first = book_of(declared), declared.first_month()
            if first is None and (book is None or _is_dropped(book)):
                continue
            frozen = _frozen(declared)
        if book and book.stamp == _stamp(frozen):
            continue
        progress(100 * done // len(every), f"Working out the {declared.account.title}…")
        _store(declared, first, _stamp(frozen), _work(declared, frozen, first))


def _is_dropped(book: Book) -> bool:
    """Drop a book whose opening balances were taken back, unless something is on record against it."""
    return not (book.closes.exists() or book.adjustments.exists()) and bool(book.delete())


def _work(declared: Declared, frozen: FrozenCase | Refusal, first: Month | None) -> _Worked:
    if first is None:
        return _Worked(None, Refusal("The account's opening balance has been removed. Enter it again."))
    if isinstance(frozen, Refusal):
        return _Worked(None, frozen)
    mechanism = declared.mechanism.accounting(declared.account)
    try:
        loaded = frozen.thaw(replace(mechanism, carry=Mechanism.carry))
    except Refusal as refusal:
        return _Worked(None, refusal)
    history = RunHistory(frozen.history)

    def through(month: Month) -> Result:
        case = Case(
            month,
            loaded.tables.values(),
            loaded.parameters.rows,
            service_classes=loaded.service_classes,
            batches=loaded.batches,
            own_leaf=loaded.own_leaf,
        )
        return mechanism.calculate(mechanism.carry(case, history))

    return _as_far_as_it_goes(through, first, frozen.period)


def _as_far_as_it_goes(through: Callable[[Month], Result], first: Month, last: Month) -> _Worked:
    """Step back from `last` in growing strides until a month can be worked out, then halve the gap that is left."""
    found, good, bad, stride = _Worked(None, None), first - 1, last + 1, 1
    while (gap := bad.since(good)) > 1:
        month = good + gap // 2 if found.result else bad - min(stride, gap - 1)
        try:
            found, good = found._replace(result=through(month)), month
        except Refusal as refusal:
            found, bad, stride = found._replace(refusal=refusal), month, last.since(month) + 1
    return found


def _store(declared: Declared, first: Month | None, stamp: str, worked: _Worked) -> None:
    (result, refusal), months = worked, worked.result.accounts if worked.result else []
    steps = dict(_steps_by_month(months))
    with transaction.atomic():
        lock_utility(declared.utility)
        if stamp_now(declared) != stamp:
            raise TryAgain("The inputs changed again while the account was being worked out.")
        book, later = book_of(declared) or new_book(declared), OpenMonths([], [])
        closed = [row.figures for row in book.rows.filter(closed=True)]
        try:
            later = open_months(months, closed) if months else later
        except Refusal as fault:
            refusal = fault
        _keep_rows(book, later.rows)
        book.steps.filter(month__gt=book.closed_through).delete()
        shown = dict.fromkeys(row.month for row in later.rows)
        MonthSteps.objects.bulk_create(MonthSteps(book=book, month=month, **steps[month]) for month in shown)

        rows = [*closed, *later.rows]
        book.title, book.stamp, book.waiting = declared.account.title, stamp, later.waiting
        book.first, book.through = (rows[0].month, rows[-1].month) if rows else (str(first or ""), "")
        book.balance = total(row.closing for row in rows if row.month == book.through) if rows else ""
        book.lacking, book.lacking_dataset = declared.in_words(str(refusal or "")), getattr(refusal, "dataset", "")
        book.warnings = (
            [*_lost(declared, book, result.case), *map(declared.in_words, result.warnings)] if result else []
        )
        book.save()


def _keep_rows(book: Book, rows: Sequence[Figures]) -> None:
    """Store an account's open rows. Rows keep their ids, since the API pages by them."""
    held, new = {(row.month, row.key): row for row in book.rows.filter(closed=False)}, []
    for figures in rows:
        row = held.pop((figures.month, figures.key), None) or BookRow(book=book, month=figures.month, key=figures.key)
        if row.pk is None or row.figures != figures:
            row.amounts, row.carried = BookRow.amounts_of(figures), figures.carried
            if row.pk:
                row.save()
            else:
                new.append(row)
    for row in held.values():
        row.delete()
    BookRow.objects.bulk_create(new)


def _steps_by_month(months: Sequence[AccountMonth]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each month's own steps. Another month's cell is shown with its working, but does not open further."""
    nodes, positions = described(each.closing for each in months)
    cells: dict[str, dict[str, dict[str, int]]] = {}
    for each in months:
        cells.setdefault(str(each.month), {})[each.key] = {part: positions[getattr(each, part)] for part in PARTS}
    month_of = {at: month for month, keys in cells.items() for parts in keys.values() for at in parts.values()}
    for month, keys in cells.items():
        kept = [at for parts in keys.values() for at in parts.values()]
        places, own = {at: place for place, at in enumerate(kept)}, []
        for at in kept:  # It grows as it is read.
            uses = nodes[at].get("uses", ()) if month_of.get(at, month) == month else ()
            for used in uses:
                if places.setdefault(used, len(kept)) == len(kept):
                    kept.append(used)
            own.append({**nodes[at], "uses": [places[used] for used in uses]})
        found = {key: {part: places[at] for part, at in parts.items()} for key, parts in keys.items()}
        yield month, {"nodes": own, "cells": found}


def _lost(declared: Declared, book: Book, case: Case) -> Iterator[str]:
    """Approved adjustments that an upload has since removed, altered or repeated."""
    rows = case.table(declared.account.adjustments).rows
    held = Counter((" ".join(row["reason"].split()[:2]), total([str(row["amount"])])) for row in rows)
    for each in book.adjustments.filter(decision__verdict=Verdict.APPROVED, period__lte=str(case.period)):
        if (times := held[each.mark, each.amount]) != 1:
            found = f"is in the account {times} times" if times else "is no longer in the account as it was approved"
            yield (
                f"The adjustment of {each.amount} for {each.month.label} {found}. "
                f"Take back the change that was made to {declared.account.adjustments.title}."
            )
