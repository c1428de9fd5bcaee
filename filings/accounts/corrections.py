"""How what a wrong statement collected reaches the account: through what was billed, or as one adjustment."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from django.db.models import QuerySet

from filings.accounts.adjustments import open_months, propose_adjustment, standing
from filings.accounts.declared import Declared, declared_accounts
from filings.accounts.models import Adjustment, Book
from filings.accounts.working import book_of
from filings.statements.hooks import Remedy
from filings.statements.models import FINAL, Filing
from portal.refusal import Refusal
from portal.utilities.models import User


def corrections_of(book: Book) -> QuerySet[Filing]:
    """The filed corrections of the account's mechanism, since it was opened, that found a difference."""
    filed = book.utility.filings.filter(status__in=FINAL, corrects__isnull=False, runs__mechanism=book.mechanism)
    return filed.filter(period__gte=book.first).exclude(overcollected__in=["", "0.00"]).select_related("statement")


def unposted_corrections(declared: Declared, book: Book) -> list[Filing]:
    """The corrections that reach this account only as an adjustment, and have none yet."""
    if declared.account.corrections == "billed":
        return []
    return list(corrections_of(book).exclude(adjustments__in=standing(book)))


def _accounts_of(filing: Filing) -> list[Declared]:
    names = {run.mechanism for run in filing.current_runs}
    return [each for each in declared_accounts(filing.utility) if each.mechanism.name in names]


def propose_for_correction(filing: Filing, actor: User) -> None:
    """Propose the adjustment that a correction calls for, unless someone must share it among accounts or keys."""
    accounts = _accounts_of(filing) if filing.corrects_id else []
    if len(accounts) != 1 or accounts[0].account.key or not (book := book_of(accounts[0])):
        return
    if filing in unposted_corrections(accounts[0], book) and (months := open_months(book)):
        with suppress(Refusal):  # The filing is recorded all the same, and the overview asks for the adjustment.
            propose_adjustment(
                book=book,
                actor=actor,
                kind=Adjustment.Kind.CORRECTION,
                month=months[-1],
                amount=-Decimal(filing.overcollected),
                reason=filing.reason,
                filing=filing,
            )


def remedies(filing: Filing) -> Iterator[Remedy]:
    """The ways to put right, through its accounts, a statement whose rates have ended."""
    for each in _accounts_of(filing):
        if book_of(each):
            yield Remedy(f"Put it right in the {each.account.title}", f"{each.url('adjust')}?statement={filing.pk}")
        else:
            yield Remedy(f"Open the {each.account.title}", each.url("open"))
