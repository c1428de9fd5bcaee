"""Recording that a statement was filed, which is what makes its rates lawful."""

import re
from datetime import date
from typing import IO

from django.db import transaction

from calculations.engine.months import long_date
from filings.rates.models import PublishedRate
from filings.statements import moves
from filings.statements.lawful_days import rates_fixed_by, settle_rates
from filings.statements.models import EventKind, Filing, Receipt, Status
from filings.statements.notice import schedule_of
from filings.statements.selectors import filings_of
from filings.statements.transitions import on_filed, record_step
from portal import clock
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.models import User

__all__ = ["publish_from", "rates_fixed_by", "record_filing", "restore_displaced", "supersede_corrected"]


@transaction.atomic
def record_filing(
    *, filing: Filing, actor: User, filed_on: date, submission_id: str, receipt: IO[bytes] | None = None
) -> Filing:
    filing = moves.RECORD.begin(filing, actor)
    statement, submission_id = filing.statement, submission_id.strip()
    if filing.really_filed_on and filed_on != filing.really_filed_on:
        raise Refusal(f"This history was approved as having been filed on {long_date(filing.really_filed_on)}.")
    check_submission(filing, filed_on, submission_id)
    schedule_of(filing).check(effective=statement.effective_from, filed_on=filed_on)
    Receipt.objects.create(
        statement=statement,
        filed_on=filed_on,
        submission_id=submission_id,
        file=store(name=receipt.name, content=receipt) if receipt else None,
        recorded_by=actor,
    )
    moves.RECORD.finish(filing)
    publish_from(filing, statement.effective_from)
    summary = f"Recorded as filed on {long_date(filed_on)}" + f", Submission ID {submission_id}" * bool(submission_id)
    record_step(
        filing,
        actor=actor,
        action=EventKind.FILED,
        tell=on_filed,
        summary=summary + (" (history, entered afterwards)" if filing.is_history else ""),
        details={"filed_on": filed_on, "submission_id": submission_id, "entered_afterwards": filing.is_history},
    )
    return filing


def check_submission(filing: Filing, filed_on: date, submission_id: str) -> None:
    """Refuse a filing date or a Submission ID that cannot be this statement's."""
    if filing.statement.content.get("filed_with") or (filing.is_entered and not submission_id):
        if len(submission_id) > 20 or not submission_id.isprintable():
            raise Refusal("A reference has at most 20 characters, on one line.")
    elif not re.fullmatch(r"[0-9]{1,20}", submission_id):
        raise Refusal(f"A Submission ID is the number that the Electronic Tariff System gave, not {submission_id!r}.")
    approved_on, today = clock.new_york_date(filing.statement.approved_at), clock.today()
    if not (filing.is_history or approved_on <= filed_on <= today):
        raise Refusal(
            f"The filing date must lie between the approval, on {long_date(approved_on)}, "
            f"and today, {long_date(today)}."
        )
    if filed_on > today:
        raise Refusal("The filing date cannot be in the future.")
    if submission_id:
        _check_unused(filing, filed_on, submission_id)


def _check_unused(filing: Filing, filed_on: date, submission_id: str) -> None:
    """Refuse a Submission ID that is already on record.

    One submission can carry statements of several types, so those filed on the same day may share its ID.
    """
    others, digits = (
        filings_of(filing.utility).exclude(pk=filing.pk).exclude(status=Status.WITHDRAWN),
        submission_id.lstrip("0"),
    )
    recorded = others.filter(statement__receipt__submission_id__endswith=digits)
    for other in [*recorded, *others.filter(amendments__submission_id__endswith=digits)]:
        same = other.receipt and other.receipt.submission_id.lstrip("0") == digits
        if same and (other.kind == filing.kind or other.filed_on != filed_on):
            raise Refusal(
                f"Submission ID {submission_id} is that of {other.statement}, filed on {long_date(other.filed_on)}. "
                "Check the receipt. If that statement's record is the wrong one, amend it first."
            )


def publish_from(filing: Filing, day: date) -> None:
    """Give billing the rates of a statement that takes effect on that day."""
    supersede_corrected(filing, day)
    settle_rates(filing, added_as=PublishedRate.Change.PUBLISHED, must_have_days=True)


def restore_displaced(stopped: Filing) -> None:
    """Let other statements stand again on the days when this one no longer applies."""
    settle_rates(stopped)


def supersede_corrected(filing: Filing, since: date) -> None:
    """Mark the statement that this one corrects, unless it corrects only a part of it."""
    corrected = filing.corrects
    if corrected and {run.mechanism for run in corrected.current_runs} <= {
        run.mechanism for run in filing.current_runs
    }:
        corrected.superseded_from = since
        corrected.save(update_fields=["superseded_from"])
        summary = f"Superseded from {long_date(since)} by {filing.statement}"
        record_step(corrected, actor=None, action=EventKind.SUPERSEDED, summary=summary, comment=filing.reason)
