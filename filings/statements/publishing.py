"""Recording that a statement was filed, which is what makes its rates lawful."""

import re
from datetime import date
from typing import IO

from django.db import transaction

from calculations.engine.months import long_date
from calculations.runs.models import Run
from filings.rates import services as rates
from filings.rates.models import PublishedRate
from filings.statements.content import rates_of
from filings.statements.models import Filing, Order, Receipt, Statement, Status
from filings.statements.notice import schedule_of
from filings.statements.transitions import locked, note
from portal import clock
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS
from portal.utilities.models import User


@transaction.atomic
def record_filing(
    *, filing: Filing, actor: User, filed_on: date, submission_id: str, receipt: IO[bytes] | None = None
) -> Filing:
    filing = locked(filing, actor=actor, roles=PREPARERS, statuses=[Status.APPROVED], verb="recorded as filed")
    statement, submission_id = filing.statement, submission_id.strip()
    if not re.fullmatch(r"[0-9]{1,20}", submission_id):
        raise Refusal(f"A Submission ID is the number that the Electronic Tariff System gave, not {submission_id!r}.")
    _check_filing_date(filing, filed_on)
    Receipt.objects.create(
        statement=statement,
        filed_on=filed_on,
        submission_id=submission_id,
        file=store(name=receipt.name, content=receipt) if receipt else None,
        recorded_by=actor,
    )
    filing.status = Status.FILED
    filing.save()
    publish_from(filing, statement.effective_from)
    summary = f"Recorded as filed on {long_date(filed_on)}, Submission ID {submission_id}"
    note(
        filing,
        actor=actor,
        action="filed",
        summary=summary + (" (history, entered afterwards)" if filing.is_history else ""),
        details={"filed_on": filed_on, "submission_id": submission_id, "entered_afterwards": filing.is_history},
    )
    return filing


def _check_filing_date(filing: Filing, filed_on: date) -> None:
    approved_on, today = clock.new_york_date(filing.statement.approved_at), clock.today()
    if filing.really_filed_on:
        if filed_on != filing.really_filed_on:
            raise Refusal(f"This history was approved as having been filed on {long_date(filing.really_filed_on)}.")
    elif not approved_on <= filed_on <= today:
        raise Refusal(
            f"The filing date must lie between the approval, on {long_date(approved_on)}, "
            f"and today, {long_date(today)}."
        )
    schedule_of(filing).check(effective=filing.statement.effective_from, filed_on=filed_on)


def publish_from(filing: Filing, day: date) -> None:
    with rates.at_one_moment():
        for run in filing.current_runs:
            rates.publish(rates=rates_fixed_by(filing.statement, run, day))
    supersede_corrected(filing, day)


def rates_fixed_by(statement: Statement, run: Run, day: date) -> list[PublishedRate]:
    """The rows that filing this statement publishes from that day, unsaved."""
    copied = ("mechanism", "name", "key", "title", "line", "value", "unit", "service_classes", "usage")
    return [
        PublishedRate(
            utility=statement.utility,
            statement=statement,
            run=run,
            period=run.period,
            effective_from=date.fromisoformat(rate["from"]),
            effective_to=date.fromisoformat(rate["to"]),
            **{field: rate[field] for field in copied},
        )
        for rate in rates_of(run, day)
        if rate["from"] <= rate["to"]
    ]


def supersede_corrected(filing: Filing, since: date) -> None:
    """A statement that is corrected only in part stays in effect for the rest."""
    corrected = filing.corrects
    if corrected and {run.mechanism for run in corrected.current_runs} <= {
        run.mechanism for run in filing.current_runs
    }:
        corrected.superseded_from = since
        corrected.save(update_fields=["superseded_from"])
        summary = f"Superseded from {long_date(since)} by {filing.statement}"
        note(corrected, actor=None, action="superseded", summary=summary, comment=filing.reason)


def restore_displaced(stopped: Filing) -> None:
    """A statement displaces others only on the days when it applies. On the rest they stand again, the latest first."""
    others = stopped.utility.filings.filter(
        kind=stopped.kind,
        status__in=[Status.FILED, Status.SUSPENDED],
        period__lte=stopped.period,
        statement__effective_to__gte=stopped.statement.effective_from,
    )
    for filing in others.exclude(pk=stopped.pk).order_by("-period", "-pk"):
        assert filing.effective
        last_day = _last_lawful_day(filing)
        for run in filing.current_runs:
            rates.restore(rates=rates_fixed_by(filing.statement, run, filing.effective), ending=last_day)
        if filing.superseded_from:
            last = filing.statement.rates.standing().order_by("effective_to").last()
            following = last.effective_to + rates.DAY if last else filing.effective
            filing.superseded_from = following if following <= last_day else None
            filing.save(update_fields=["superseded_from"])


def _last_lawful_day(filing: Filing) -> date:
    if filing.status != Status.SUSPENDED:
        return filing.statement.effective_to
    suspension = filing.orders.filter(kind=Order.Kind.SUSPENSION, decision__approved=True).latest("pk")
    assert suspension.day
    return suspension.day - rates.DAY
