"""The rates and balances of several utilities on one day, side by side."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db.models import F, OuterRef, Subquery

from calculations.engine.accounts import PARTS
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.tariffs.catalog import catalogs_of
from calculations.tariffs.models import EnabledMechanism
from filings.accounts.models import Book, BookRow
from filings.accounts.schedule import Figures, together, total
from filings.billing.pricing.rates import gaps
from filings.rates.days import DAY
from filings.rates.models import PublishedRate, RateQuerySet
from filings.reports.history import RATE_COLUMNS, rate_row
from portal.utilities.models import Utility

RATES_HEADER = ("Utility", *RATE_COLUMNS)
BALANCES_HEADER = (
    *("Utility", "Charge", "Account", "Month", "Status"),
    *("Opening balance", "Owed", "Billed", "Adjustments", "Interest", "Closing balance"),
)
_NO_RATE = "No rate is in force"


def rates_on(utilities: Sequence[Utility], day: date) -> RateQuerySet:
    rates = PublishedRate.objects.filter(utility__in=utilities).standing().between(day, day)
    rates = rates.select_related("utility", "statement").defer("statement__content")
    return rates.order_by("utility__name", "utility", "mechanism", "id")


def without_rates(utilities: Sequence[Utility], day: date) -> list[tuple[Utility, str]]:
    """The title of each charge that should have a rate on this day, and has none."""
    rated = set(rates_on(utilities, day).order_by().values_list("utility", "mechanism").distinct())
    catalogs, enabled = catalogs_of(each.pk for each in utilities), dict[int, list[Mechanism]]()
    for pk, name in EnabledMechanism.objects.filter(utility__in=utilities).values_list("utility", "name"):
        if name in catalogs[pk].names():
            enabled.setdefault(pk, []).append(catalogs[pk].get(name))
    return [
        (utility, each.title)
        for utility in utilities
        for each in enabled.get(utility.pk, ())
        if each.filing.filed and each.filing.routine and (utility.pk, each.name) not in rated
        if any(gaps(each, (), day, day))
    ]


class Balance(NamedTuple):
    """An account's month, with its keys added up. It has no `figures` if no month has been worked out by then."""

    book: Book
    charge: str
    figures: Figures | None
    closed: bool

    @property
    def month(self) -> Month | None:
        return Month.parse(self.figures.month) if self.figures else None

    @property
    def status(self) -> str:
        return "Closed" if self.closed else "Open" if self.figures else "No month yet"


def last_ended_by(day: date) -> Month:
    return Month.of(day + DAY) - 1


def balances_on(utilities: Sequence[Utility], day: date) -> list[Balance]:
    """Each account at the latest of its months that has ended by this day."""
    ended = BookRow.objects.filter(book=OuterRef("book"), month__lte=str(last_ended_by(day)))
    rows = BookRow.objects.filter(book__utility__in=utilities)
    rows = rows.alias(latest=Subquery(ended.order_by("-month").values("month")[:1])).filter(month=F("latest"))
    by_book = {pk: list(own) for pk, own in groupby(rows.order_by("book", "id"), key=lambda row: row.book_id)}
    books = Book.objects.filter(utility__in=utilities).select_related("utility").defer("waiting")
    catalogs = catalogs_of(each.pk for each in utilities)
    return [
        Balance(
            book,
            catalogs[book.utility_id].get(book.mechanism).title,
            together([row.figures for row in own]) if own else None,
            bool(own) and all(row.closed for row in own),
        )
        for book in books.order_by("utility__name", "utility", "id")
        for own in [by_book.get(book.pk, [])]
    ]


def total_of(balances: Sequence[Balance]) -> str | None:
    """None unless all are of one month and of one kind of utility, since the sum would mean nothing."""
    kinds = {(each.month, each.book.utility.is_sample) for each in balances}
    closings = [each.figures.closing for each in balances if each.figures]
    return total(closings) if len(kinds) == 1 and len(closings) > 1 else None


def rate_rows(utilities: Sequence[Utility], day: date) -> Iterator[list[object]]:
    for rate in rates_on(utilities, day).iterator():
        yield [_named(rate.utility), *rate_row(rate, rate.utility)]
    for utility, title in without_rates(utilities, day):
        yield [_named(utility), title, *[None] * (len(RATE_COLUMNS) - 2), _NO_RATE]


def balance_rows(utilities: Sequence[Utility], day: date) -> Iterator[list[object]]:
    for each in balances_on(utilities, day):
        amounts = map(Decimal, BookRow.amounts_of(each.figures)) if each.figures else [None] * len(PARTS)
        yield [_named(each.book.utility), each.charge, each.book.title, str(each.month or ""), each.status, *amounts]


def _named(utility: Utility) -> str:
    return f"{'SAMPLE ' * utility.is_sample}{utility}"
