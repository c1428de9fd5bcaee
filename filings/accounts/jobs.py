"""The jobs that work a utility's accounts out again after each change to its data, parameters or statements."""

from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction

from calculations.inputs.models import DatasetVersion
from calculations.tariffs.models import Change
from filings.accounts.corrections import propose_for_correction
from filings.accounts.declared import declared_accounts
from filings.accounts.files import journal_workbook, schedule_file
from filings.accounts.models import Book
from filings.accounts.working import REFRESH, REFRESH_TITLE, book_of, refresh_books, stamp_now
from filings.statements.models import OPEN, Event
from portal.files.prepared import file_maker
from portal.jobs import Job, handler, periodic, report_progress
from portal.jobs.refreshing import queue_refresh
from portal.utilities.locking import lock_utility
from portal.utilities.models import Utility

EXPORT, JOURNAL_EXPORT = "accounts.export", "accounts.journal_export"


@handler(REFRESH)
def refresh(job: Job, stamp: str = "") -> None:
    assert job.utility
    refresh_books(job.utility, lambda percent, text: report_progress(job, percent, text))


@file_maker(EXPORT)
def export(job: Job, book: int, file_type: str) -> bytes:
    return schedule_file(Book.objects.get(pk=book, utility=job.utility), file_type)


@file_maker(JOURNAL_EXPORT)
def export_journal(job: Job, book: int) -> bytes:
    return journal_workbook(Book.objects.get(pk=book, utility=job.utility))


def _queue(utility: Utility) -> None:
    queue_refresh(kind=REFRESH, utility=utility, title=REFRESH_TITLE)


@periodic(every=timedelta(minutes=30))
def notice_ended_months() -> None:
    """Have every account that is out of date worked out again.

    Nothing announces that a month has ended, or that an upgrade has revised a formula.
    """
    for utility in Utility.objects.all():
        with transaction.atomic():
            lock_utility(utility)
            books = ((each, book_of(each)) for each in declared_accounts(utility))
            if any(book.stamp != stamp_now(each) if book else each.first_month() for each, book in books):
                _queue(utility)


def after_upload(version: DatasetVersion) -> None:
    utility = version.utility
    opens = (each.account.balances.name == version.dataset for each in declared_accounts(utility))
    if utility.books.exists() or any(opens):
        _queue(utility)


def after_tariff_change(utility: Utility, changes: Sequence[Change]) -> None:
    if utility.books.exists():
        _queue(utility)


def after_filing(event: Event) -> None:
    filing = event.filing
    if filing.status not in OPEN and filing.utility.books.exists():
        _queue(filing.utility)
        if event.action == "filed" and event.actor:
            propose_for_correction(filing, event.actor)
