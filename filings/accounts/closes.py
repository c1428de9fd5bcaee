"""Closing a month: staff set it beside the general ledger, and a second person closes it for good."""

from decimal import Decimal
from typing import IO

from django.db import transaction
from django.db.models import Max, QuerySet

from calculations.engine.accounts import CENTS
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from filings.accounts.deciding import BookProcedure
from filings.accounts.declared import require_declared
from filings.accounts.journal import postings
from filings.accounts.models import Book, Close, CloseDecision, JournalLine
from filings.accounts.schedule import Figures
from filings.accounts.working import stamp_now
from portal.audit.digests import digest_of
from portal.files.services import store
from portal.proposals import Verdict
from portal.refusal import Refusal
from portal.ui.tags import dollars
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


def rows_to_close(book: Book, month: Month) -> list[Figures]:
    return [row.figures for row in book.rows.filter(closed=False, month__lte=str(month))]


def mark_of(book: Book, month: Month) -> str:
    """A digest of what a person sees as they prepare this month."""
    return digest_of([rows_to_close(book, month), book.ledger_accounts])


def why_not_prepared(book: Book, month: Month) -> str:
    """Why this month cannot be prepared for closing now; empty if it can."""
    if book.last_closed and month <= book.last_closed:
        return f"{month.label} is closed, and a closed month never changes."
    if waiting := book.closes.filter(decision=None).first():
        return f"{waiting.month.label} waits for a second person. It must be closed or withdrawn first."
    if book.last_closed and month != book.last_closed + 1:
        return f"Months are closed in order, and {(book.last_closed + 1).label} is still open."
    if not book.rows.filter(month=str(month)).exists():
        return f"{month.label} cannot be worked out yet. {book.lacking or 'It must be over first.'}"
    return "" if book.ledger_accounts else "The entry needs your general ledger's account numbers."


def _check_current(book: Book) -> None:
    if book.stamp != stamp_now(require_declared(book.utility, book.mechanism, book.account)):
        raise Refusal("The account is being worked out again, since its inputs have changed. Look at it once more.")


@transaction.atomic
def prepare_close(
    *,
    book: Book,
    actor: User,
    month: Month,
    ledger_balance: Decimal,
    entry_in_ledger: bool = True,
    explanation: str = "",
    report: IO[bytes] | None = None,
    seen: str | None = None,
) -> Close:
    """Propose that a month be closed. `ledger_balance` is positive for a debit, and `seen` is from `mark_of`."""
    lock_utility(book.utility)
    require_role(utility=book.utility, actor=actor, roles=PREPARERS)
    book.refresh_from_db()
    _check_current(book)
    if obstacle := why_not_prepared(book, month):
        raise Refusal(obstacle)
    if seen is not None and seen != mark_of(book, month):
        raise Refusal("The month's figures have changed since you opened this page. Check them, and send it again.")
    rows = rows_to_close(book, month)
    close = Close(
        book=book,
        period=str(month),
        rows=rows,
        lines=postings([row for row in rows if row.month == str(month)], book.ledger_accounts),
        ledger_balance=fixed(ledger_balance, CENTS),
        entry_in_ledger=entry_in_ledger,
        reason=explanation.strip(),
        proposed_by=actor,
    )
    if close.difference and not close.reason:
        raise Refusal(
            f"The general ledger has {dollars(close.ledger_balance)} where this account has "
            f"{dollars(close.compared_with)}, a difference of {dollars(close.difference)}. Explain it, or correct it."
        )
    close.file = store(name=report.name, content=report) if report else None
    close.save()
    CLOSES.note_proposal(close, closing=close.summed.closing, ledger=close.ledger_balance, explanation=close.reason)
    return close


def is_overtaken(close: Close) -> bool:
    """Whether a month that waits to be closed now has other figures."""
    return rows_to_close(close.book, close.month) != close.figures


class _Closes(BookProcedure[Close]):
    name, noun = "close", "month close"

    def rows(self, utility: Utility) -> QuerySet[Close]:
        return Close.objects.filter(book__utility=utility).select_related("book__utility", "proposed_by")

    def waiting(self, utility: Utility) -> QuerySet[Close]:
        return self.rows(utility).filter(decision=None).defer("rows", "lines")

    def describe(self, item: Close) -> str:
        return f"{item.proposed_by} has prepared {item.month.label} of the {item.book} for closing."

    def path(self, item: Close) -> str:
        return item.book.url("month", item.month)

    def obstacle(self, item: Close, person: User) -> str:
        return "You prepared this month, so another supervisor must close it." if person == item.proposed_by else ""

    def check(self, item: Close) -> None:
        _check_current(item.book)
        if is_overtaken(item):
            raise Refusal("The month's figures have changed since it was prepared. Return it to be prepared again.")

    def settle(self, item: Close, *, actor: User, verdict: Verdict, comment: str) -> None:
        decision, book = CloseDecision(close=item, verdict=verdict, comment=comment, by=actor), item.book
        if verdict == Verdict.APPROVED:
            decided = CloseDecision.objects.filter(close__book__utility=book.utility)
            decision.number = (decided.aggregate(last=Max("number"))["last"] or 0) + 1
            JournalLine.objects.bulk_create(JournalLine(close=item, **line._asdict()) for line in item.postings)
            book.rows.filter(month__lte=item.period).update(closed=True)
            book.closed_through = item.period
            book.save(update_fields=["closed_through"])
        decision.save(force_insert=True)
        self.note_decision(item, actor, verdict, comment=comment, entry=decision.entry)


CLOSES = _Closes()
