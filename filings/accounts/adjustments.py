"""Ordered refunds, corrections and write-offs. Each becomes one row of the account once a second person approves it."""

import re
from decimal import Decimal
from typing import IO

from django.db import transaction
from django.db.models import QuerySet

from calculations.engine.accounts import CENTS
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from filings.accounts.deciding import BookProcedure
from filings.accounts.declared import Declared, last_ended, require_declared
from filings.accounts.models import Adjustment, AdjustmentDecision, Book
from filings.accounts.services import add_rows
from filings.statements.models import ON_FILE, Filing
from portal.files.pdfs import check_pdf
from portal.files.services import store
from portal.proposals import Verdict
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

THROUGH_BILLING = (
    "This account sets true costs against what customers really paid, so what a wrong rate collected is already in "
    "it, through what was billed. An adjustment would count it twice."
)


def standing(book: Book) -> QuerySet[Adjustment]:
    """An account's adjustments that are approved, or may yet be."""
    return book.adjustments.exclude(decision__verdict__in=[Verdict.DECLINED, Verdict.WITHDRAWN])


def open_months(book: Book) -> tuple[Month, ...]:
    """The months to which an adjustment can be posted."""
    first = book.first_open
    return first.through(max(first, last_ended() + 1)) if first else ()


@transaction.atomic
def propose_adjustment(
    *,
    book: Book,
    actor: User,
    kind: str,
    month: Month,
    amount: Decimal,
    reason: str,
    key: str = "",
    case_number: str = "",
    filing: Filing | None = None,
    evidence: IO[bytes] | None = None,
) -> Adjustment:
    """Propose an adjustment to an account, for a second person to approve.

    `amount` is negative if it lowers what customers owe. A correction names its `filing`, which is its evidence.
    """
    lock_utility(book.utility)
    require_role(utility=book.utility, actor=actor, roles=PREPARERS)
    book.refresh_from_db()
    declared = require_declared(book.utility, book.mechanism, book.account)
    if month not in open_months(book):
        raise Refusal(f"{month.label} is not an open month of this account. Choose one that is.")
    if key not in (keys := declared.keys(month)):
        raise Refusal(f"Choose whose balance it changes, from: {', '.join(keys)}.")
    if not amount or amount != round(amount, CENTS):
        raise Refusal("Give the amount in dollars and cents. It cannot be zero.")
    if not reason.strip():
        raise Refusal("Say why it is made. The reason stays on the record.")
    adjustment = Adjustment(
        book=book, period=str(month), key=key, kind=kind, amount=fixed(amount, CENTS), proposed_by=actor
    )
    adjustment.reason, adjustment.filing = reason.strip(), filing if kind == Adjustment.Kind.CORRECTION else None
    if kind == Adjustment.Kind.CORRECTION:
        _check_correction(declared, adjustment)
    elif evidence is None:
        raise Refusal("Attach the order, or the paper on which it rests.")
    elif kind == Adjustment.Kind.ORDER:
        adjustment.case_number = case_number.strip().upper()
        if not re.fullmatch(r"[0-9]{2}-[A-Z]-[0-9]{4}", adjustment.case_number):
            raise Refusal("Give the order's case number, written like 15-E-0302.")
        check_pdf(evidence, "Attach the order as the Commission issued it.")
    _check_not_repeated(adjustment)
    adjustment.file = store(name=evidence.name, content=evidence) if evidence else None
    adjustment.save()
    ADJUSTMENTS.note_proposal(adjustment, amount=adjustment.amount, key=key, reason=adjustment.reason)
    return adjustment


def _check_correction(declared: Declared, adjustment: Adjustment) -> None:
    filing = adjustment.filing
    if declared.account.corrections == "billed":
        raise Refusal(THROUGH_BILLING)
    on_file = declared.utility.filings.filter(status__in=ON_FILE, runs__mechanism=declared.mechanism.name)
    if filing is None or not on_file.filter(pk=filing.pk).exists():
        raise Refusal(f"Choose a filed statement of the {declared.mechanism.title}.")
    if earlier := standing(adjustment.book).filter(filing=filing, key=adjustment.key).exclude(pk=adjustment.pk).first():
        raise Refusal(f"The difference of {filing.statement} is already recorded, for {earlier.month.label}.")


def _check_not_repeated(adjustment: Adjustment) -> None:
    same = {name: getattr(adjustment, name) for name in ("period", "key", "amount", "case_number", "filing")}
    others = standing(adjustment.book).filter(**same)
    if (others if adjustment.case_number else others.filter(reason=adjustment.reason)).exists():
        raise Refusal(f"That very adjustment is already recorded for {adjustment.month.label}.")


class _Adjustments(BookProcedure[Adjustment]):
    name = noun = "adjustment"

    def rows(self, utility: Utility) -> QuerySet[Adjustment]:
        return Adjustment.objects.filter(book__utility=utility).select_related("book__utility", "proposed_by")

    def describe(self, item: Adjustment) -> str:
        return f"{item.proposed_by} has recorded an adjustment to the {item.book} for {item.month.label}."

    def path(self, item: Adjustment) -> str:
        return item.book.url() + "#adjustments"

    def check(self, item: Adjustment) -> None:
        if item.filing:
            _check_correction(require_declared(item.utility, item.book.mechanism, item.book.account), item)

    def settle(self, item: Adjustment, *, actor: User, verdict: Verdict, comment: str) -> None:
        AdjustmentDecision.objects.create(adjustment=item, verdict=verdict, comment=comment, by=actor)
        self.note_decision(item, actor, verdict, comment=comment)
        if verdict == Verdict.APPROVED:
            account = require_declared(item.utility, item.book.mechanism, item.book.account).account
            reason = " ".join(f"{item.mark} {item.source}: {item.reason}".split())
            row = {"month": item.period, "account": account.name, "key": item.key, "amount": item.amount}
            # The row is its proposer's work, so the approver can still sign the statements that read it.
            add_rows(item.utility, item.proposed_by, account.adjustments, item.mark[:-1], [row | {"reason": reason}])


ADJUSTMENTS = _Adjustments()
