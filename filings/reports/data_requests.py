"""One package for a span of periods: every statement on file, with what stood behind it, and the accounts."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO

from django.db.models import Q, QuerySet
from django.template.loader import render_to_string

from calculations.reading.writing import rows_to_csv
from calculations.tariffs.catalog import catalog_of
from filings.accounts.files import journal_csv, schedule_file
from filings.accounts.models import Book
from filings.accounts.selectors import closed_months
from filings.accounts.voucher import render_voucher
from filings.package.contents import holds_customer_data, package_files, statement_stem
from filings.reports.history import Span, history_file
from filings.statements.models import ON_FILE, Filing, Status
from filings.statements.selectors import filings_of
from portal import clock
from portal.audit.packages import sealing
from portal.audit.selectors import ChainHead, chain_head
from portal.files.archives import write_zip
from portal.utilities.models import Utility

_COLUMNS = (
    *("Statement", "Title", "Period", "First day printed", "Last day printed", "Status", "Filed on"),
    *("Submission ID", "Orders", "Corrects", "Folder", "Customer data"),
)


def filings_in(utility: Utility, span: Span) -> QuerySet[Filing]:
    """What was filed or released for a period of the span, or for any of its days. Rejected statements count."""
    first, last = span.days
    overlapping = Q(statement__effective_from__lte=last, statement__effective_to__gte=first)
    filings = filings_of(utility).filter(Q(period__range=(span.first, span.last)) | overlapping)
    if span.mechanism:
        filings = filings.filter(runs__mechanism=span.mechanism)
    return filings.filter(status__in=[*ON_FILE, Status.REJECTED]).order_by("period", "pk")


def request_name(utility: Utility, span: Span) -> str:
    parts = (utility.slug, span.mechanism, span.first, "to", span.last, "data-request.zip")
    return utility.file_prefix + "-".join(filter(None, parts))


def build_request(
    utility: Utility, span: Span, *, customer_data: bool, progress: Callable[[int, str], None]
) -> IO[bytes]:
    """The package as a temporary ZIP file. Only one of its files is in memory at a time."""
    head, package = chain_head(utility), tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
    write_zip(package, sealing(_files(utility, span, head, customer_data, progress), head))
    package.seek(0)
    return package


def _files(
    utility: Utility, span: Span, head: ChainHead, customer_data: bool, progress: Callable[[int, str], None]
) -> Iterator[tuple[str, bytes]]:
    filings, index, private = filings_in(utility, span), [], 0
    count = filings.count()
    for done, filing in enumerate(filings.iterator(chunk_size=10)):
        progress(100 * done // max(count, 1), f"Adding {filing}…")
        folder = f"{filing.period}-{statement_stem(filing.statement)}"
        for path, content in _files_of(filing, customer_data):
            audience, _, name = path.partition("/")
            yield f"{audience}/{folder}/{name}", content
        is_private = any(map(holds_customer_data, filing.current_runs))
        private += is_private
        held = ("included" if customer_data else "left out") if is_private else "none"
        index.append([*_described(filing), folder, held])
    yield "statements.csv", rows_to_csv(_COLUMNS, index)
    yield "rates.csv", history_file(utility, span, "csv")
    books = {book: _names_customers(book) for book in _books_in(utility, span)}
    for book, is_private in books.items():
        if customer_data or not is_private:
            folder = f"{'customer-data/' * is_private}accounts/{book.mechanism}-{book.account}"
            yield from ((f"{folder}/{name}", content) for name, content in _files_of_book(book, span))
    context = {"utility": utility, "span": span, "count": len(index), "private": private, "head": head}
    context |= {"customer_data": customer_data, "name": request_name(utility, span), "today": clock.today()}
    context |= {"books": books.items()}
    yield "README.txt", render_to_string("reports/readme.txt", context).encode()


def _books_in(utility: Utility, span: Span) -> QuerySet[Book]:
    books = utility.books.filter(rows__month__range=(span.first, span.last))
    books = books.filter(mechanism=span.mechanism) if span.mechanism else books
    return utility.books.filter(pk__in=books.values("pk"))


def _names_customers(book: Book) -> bool:
    """Whether its keys may be customers' accounts, as those of a utility's own clause can be."""
    assert book.last_month
    datasets = catalog_of(book.utility_id).get(book.mechanism, book.last_month).datasets
    return any(each.customer_data for each in datasets) and book.rows.exclude(key="").exists()


def _files_of_book(book: Book, span: Span) -> Iterator[tuple[str, bytes]]:
    months = span.first, span.last
    yield "schedule.csv", schedule_file(book, "csv", months)
    if closes := closed_months(book.utility).filter(book=book, period__range=months).order_by("period"):
        yield "journal.csv", journal_csv(book.utility, closes)
        yield from ((f"voucher-{close.period}.pdf", render_voucher(close)) for close in closes)


def _files_of(filing: Filing, customer_data: bool) -> Iterable[tuple[str, bytes]]:
    if not filing.is_entered:
        return package_files(filing.statement, customer_data=customer_data)
    pdf, said = filing.statement.pdf, "This statement was filed before Rateleaf and entered as filed, with no inputs.\n"
    assert pdf
    return [(f"public/{pdf.name}", pdf.read()), ("public/ENTERED-AS-FILED.txt", said.encode())]


def _described(filing: Filing) -> list[object]:
    statement, receipt = filing.statement, filing.receipt
    orders = [f"The {order} {order.effect}." for order in filing.orders.all() if order.in_force]
    return [
        *(str(statement), filing.type.title, filing.period, statement.effective_from, statement.effective_to),
        *(filing.stage, receipt.filed_on if receipt else None, receipt.submission_id if receipt else ""),
        *(" ".join(orders), str(filing.corrects.statement) if filing.corrects else ""),
    ]
