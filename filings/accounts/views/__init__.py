"""What the account pages share."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.shortcuts import get_object_or_404

from calculations.engine.accounts import PARTS
from filings.accounts.declared import Declared
from filings.accounts.models import Book
from filings.accounts.schedule import Figures, origins
from filings.accounts.working import REFRESH, REFRESH_TITLE, stamp_now
from portal.jobs.refreshing import refreshing_job
from portal.utilities.access import UtilityRequest

HEADINGS = [words.capitalize() for words in PARTS.values()]


def book_or_404(request: UtilityRequest, mechanism: str, account: str) -> Book:
    return get_object_or_404(request.utility.books.all(), mechanism=mechanism, account=account)


def freshness(declared: Declared | None, book: Book) -> dict[str, Any]:
    """A page's context that says whether the book is `stale`, and the `job` that brings it up to date."""
    if declared is None or book.stamp == (stamp := stamp_now(declared)):
        return {}
    return {"stale": True, "job": refreshing_job(kind=REFRESH, utility=book.utility, title=REFRESH_TITLE, stamp=stamp)}


class TableRow(NamedTuple):
    """A row of a page's table. Each cell is an amount, the page of its steps, and the months that it carries."""

    label: str
    url: str
    cells: Sequence[tuple[str, str, str]]
    closed: bool = False


def table_row(book: Book, label: str, url: str, figures: Figures, *, closed: bool = False) -> TableRow:
    steps, key = book.url("cell", figures.month), {"key": figures.key} if figures.key else {}
    cells = [
        (
            getattr(figures, part),
            f"{steps}?{urlencode({'part': part, **key})}",
            origins(figures.carried) if part == "adjustment" else "",
        )
        for part in PARTS
    ]
    return TableRow(label, url, cells, closed)
