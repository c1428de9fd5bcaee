"""What the check asks of the published rates: a bill's terms, and those it would have had under other rates."""

import re
from collections.abc import Collection
from copy import copy
from dataclasses import replace
from datetime import date, datetime, timedelta

from calculations.tariffs.catalog import catalog_of
from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.lines import BillLine
from filings.billing.pricing.rates import FiledRate
from filings.billing.pricing.terms import DATED_BY, Resolution
from filings.billing.quotes import RateBook
from portal.utilities.models import Utility

DAY = timedelta(days=1)
# A rate that ran out this long before the extract may still be loaded.
LINGERS = timedelta(days=62)
_UNMETERED = re.compile(r"light|signal|unmetered", re.IGNORECASE)


class RateFile:
    def __init__(self, utility: Utility, first: date, last: date, known_at: datetime) -> None:
        self.book = RateBook(utility, first, last, known_at)
        self.catalog = catalog_of(utility)
        # Classes in which several equal services on one account are the rule.
        self.lighting = {each.code for each in utility.service_classes.all() if _UNMETERED.search(each.name)}
        earliest = min([max(first, date.min + 2 * LINGERS) - LINGERS, *(r.effective_from for r in self.book.rates)])
        self._history = RateBook(utility, earliest - DAY, last, known_at).rates
        self._changes: dict[str, set[date]] = {}
        self.batch_changes: dict[str, set[date]] = {}  # of the mechanisms that have a second effective date
        for rate in self._history:
            if rate.batch_from and rate.batch_to:
                self.batch_changes.setdefault(rate.mechanism, set()).update({rate.batch_from, rate.batch_to + DAY})
            days = {rate.effective_from, min(rate.effective_to, date.max - DAY) + DAY}
            self._changes.setdefault(rate.mechanism, set()).update(days)
        self._resolved: dict[tuple[BillContext, tuple[tuple[str, date], ...]], Resolution | BadBill] = {}
        self._books: dict[tuple[tuple[str, date], ...], RateBook] = {(): self.book}

    def resolve(self, bill: BillContext, missed: tuple[tuple[str, date], ...] = ()) -> Resolution | BadBill:
        """The rates for a bill.

        `missed` names mechanisms, each with the day of a change of rates that is taken not to have happened.
        """
        if (bill, missed) not in self._resolved:
            try:
                self._resolved[bill, missed] = self._book_that(missed).resolve(bill)
            except BadBill as bad:
                self._resolved[bill, missed] = bad
        return self._resolved[bill, missed]

    def line(self, bill: BillContext, name: str, missed: tuple[tuple[str, date], ...] = ()) -> BillLine | None:
        resolution = self.resolve(bill, missed)
        lines = () if isinstance(resolution, BadBill) else resolution.lines
        return next((line for line in lines if line.name == name), None)

    def last_changes(self, bill: BillContext, names: Collection[str]) -> tuple[tuple[str, date], ...]:
        """For each mechanism, the latest day on which a rate began or ran out, as of this bill."""
        found = []
        for name in sorted(self._changes.keys() & names):
            dated_by = DATED_BY.get(self.catalog.get(name).filing.billed_by)
            day = getattr(bill, dated_by.field) if dated_by else bill.end
            by_batch = [
                each for each in self.batch_changes.get(name, ()) if bill.batch_date and each <= bill.batch_date
            ]
            if day and (changes := by_batch or [change for change in self._changes[name] if change <= day]):
                found.append((name, max(changes)))
        return tuple(found)

    def changes_between(self, after: date, last: date) -> list[date]:
        changes = (*self._changes.values(), *self.batch_changes.values())
        return sorted({day for days in changes for day in days if after < day <= last})

    def _book_that(self, missed: tuple[tuple[str, date], ...]) -> RateBook:
        if missed not in self._books:
            book, days = copy(self.book), dict(missed)
            billed = {mechanism.name for mechanism in book.mechanisms}
            book.rates = [rate for rate in book.rates if rate.mechanism not in days] + [
                _running_on(rate, days[rate.mechanism])
                for rate in self._history
                if rate.mechanism in days.keys() & billed and _begun_by(rate) < days[rate.mechanism]
            ]
            self._books[missed] = book
        return self._books[missed]


def _begun_by(rate: FiledRate) -> date:
    return max(rate.effective_from, rate.batch_from or date.min)


def _running_on(rate: FiledRate, change: date) -> FiledRate:
    if rate.batch_to == change - DAY:
        rate = replace(rate, batch_to=date.max)
    return replace(rate, effective_to=date.max) if rate.effective_to == change - DAY else rate
