"""Where a utility's accounts stand. Nothing here works an account out or reads a row of data."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from calculations.engine.months import Month
from calculations.engine.parameters import Parameter
from filings.accounts.cautions import parameters_to_collect, why_out_of_date
from filings.accounts.corrections import unposted_corrections
from filings.accounts.declared import declared_accounts
from filings.accounts.models import Book, Close
from filings.accounts.schedule import total
from filings.accounts.working import REFRESH
from filings.statements.models import Filing
from portal import clock
from portal.jobs import Job
from portal.proposals import Verdict
from portal.utilities.models import Utility


def latest_balances(utility: Utility) -> list[Book]:
    """Each account that is kept, in one query: its `title`, `balance`, `last_month`, `last_closed` and `url()`."""
    waits = Exists(Close.objects.filter(book=OuterRef("pk"), decision=None))
    return list(utility.books.annotate(close_waits=waits).defer("waiting"))


class MonthEnd(NamedTuple):
    """What all customers together owed an account when a month ended."""

    book: Book
    month: Month
    balance: str
    closed: bool


def balances_before(utility: Utility, mechanisms: Iterable[str], period: Month) -> Iterator[MonthEnd]:
    """For each of these mechanisms' accounts, its latest month before the period."""
    for book in utility.books.filter(mechanism__in=list(mechanisms)):
        month = min(book.through, str(period - 1))
        if rows := list(book.rows.filter(month=month)):
            yield MonthEnd(book, Month.parse(month), total(row.figures.closing for row in rows), rows[0].closed)


class BookStanding(NamedTuple):
    """A book, its next step with that step's page, and the corrections that it has yet to be told of.

    `out_of_date` says why its balance is, and `to_set` has the parameters without which no rate collects it.
    """

    book: Book
    step: str
    url: str
    corrections: list[Filing]
    out_of_date: str = ""
    to_set: Sequence[Parameter[Any]] = ()


def standings(utility: Utility) -> list[BookStanding]:
    books = latest_balances(utility)
    if not books:
        return []
    declared = {each.names: each for each in declared_accounts(utility)}
    refresh = Job.objects.filter(kind=REFRESH, utility=utility).order_by("pk").last()

    def standing(book: Book) -> BookStanding:
        if (own := declared.get((book.mechanism, book.account))) is None:
            return BookStanding(book, *_next_step(book), [])
        cautions = why_out_of_date(book, refresh), parameters_to_collect(own)
        return BookStanding(book, *_next_step(book), unposted_corrections(own, book), *cautions)

    return list(map(standing, books))


def _next_step(book: Book) -> tuple[str, str]:
    month, last = book.first_open, book.last_month
    if getattr(book, "close_waits", False):
        month = Month.parse(book.closes.filter(decision=None).values_list("period", flat=True)[0])
        return f"{month.label} waits for a second person", book.url("month", month)
    if month and last and month <= last:
        return f"Close {month.label}", book.url("month", month)
    return (f"See what {month.label} lacks", book.url()) if month and book.lacking else ("", "")


def closed_months(utility: Utility) -> QuerySet[Close]:
    closes = Close.objects.filter(book__utility=utility, decision__verdict=Verdict.APPROVED)
    return closes.select_related("book__utility", "decision__by").order_by("-decision__number")


class CloseDate(NamedTuple):
    """The day on which a month was closed, or by which it should be."""

    book: Book
    month: Month
    day: date
    state: str


def close_dates(utility: Utility, first: Month, last: Month) -> Iterator[CloseDate]:
    """The closing dates that fall in these months.

    A utility is taken to close an account once it has given its ledger accounts.
    """
    for close in closed_months(utility).defer("rows", "lines").filter(period__lte=str(last)):
        if first <= Month.of(day := clock.new_york_date(close.decision.at)) <= last:
            yield CloseDate(close.book, close.month, day, "closed")
    waiting = set(Close.objects.filter(book__utility=utility, decision=None).values_list("book", "period"))
    for book in utility.books.all():
        if book.ledger_accounts and book.first_open:
            for month in max(book.first_open, first - 1).through(last - 1):
                day = (month + 1).first_day.replace(day=book.close_day)
                state = "overdue" if day < clock.today() else "open"
                yield CloseDate(book, month, day, "submitted" if (book.pk, str(month)) in waiting else state)
