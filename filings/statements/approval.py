"""The supervisor's decision."""

from datetime import date

from django.db import transaction

from calculations.runs.freshness import check_formula_unchanged
from filings.statements import moves, selectors
from filings.statements.concerns import concerns, review_mark
from filings.statements.content import statement_content, submitted_content
from filings.statements.models import EventKind, Filing, Numbering, Statement, Status
from filings.statements.notice import check_notice, schedule_of
from filings.statements.pdf import render_statement
from filings.statements.preparation import check_fresh, check_only_one
from filings.statements.publishing import supersede_corrected
from filings.statements.transitions import on_approved, record_step
from filings.statements.two_people import own_work
from portal import clock
from portal.audit.services import record
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


def check_approvable(filing: Filing, actor: User) -> None:
    assert filing.effective
    if reason := own_work(filing, actor):
        raise Refusal(reason)
    check_fresh(filing)
    check_only_one(filing)
    if filing.type.filed:
        check_notice(filing, effective=filing.effective, really_filed_on=filing.really_filed_on, today=clock.today())
    if statement_content(filing, filing.effective) != submitted_content(filing):
        raise Refusal(
            "The statement would no longer read as submitted: the utility's details, its wording, a class's name or "
            "another rate on it has changed. Return it, so that it can be submitted again."
        )


def approve(*, filing: Filing, actor: User, reviewed: str, comment: str = "") -> Filing:
    """Approve it. `reviewed` is the `review_mark` of what the supervisor was shown, and acknowledges its concerns."""
    selectors.compare_ahead(filing)
    for run in filing.current_runs:
        check_formula_unchanged(run)
    with transaction.atomic():
        filing = moves.APPROVE.begin(filing, actor)
        check_approvable(filing, actor)
        found = concerns(filing)
        if reviewed != review_mark(filing, found):
            raise Refusal("This filing has changed since you opened it. Review it again before you approve.")
        filing.content = submitted_content(filing)
        statement = _fix_statement(filing, actor, [concern._asdict() for concern in found])
        moves.APPROVE.finish(filing, Status.APPROVED if filing.type.filed else Status.RELEASED)
        if not filing.type.filed:
            supersede_corrected(filing, clock.today())
        summary = f"Approved as {statement}" if filing.type.filed else "Approved and released to billing"
        details = {
            "acknowledged": statement.acknowledged,
            "pdf_sha256": statement.pdf.sha256 if statement.pdf else None,
            "fingerprint": statement.fingerprint(),
            "entered_afterwards": filing.is_history,
        }
        record_step(
            filing,
            actor=actor,
            action=EventKind.APPROVED,
            summary=summary,
            comment=comment.strip(),
            details=details,
            tell=on_approved,
        )
    return filing


def _fix_statement(filing: Filing, actor: User, acknowledged: list[dict[str, str]]) -> Statement:
    content, series = filing.content, filing.content["series"]
    number = selectors.next_number(filing.utility, filing.type.series) if filing.type.filed else None
    name = f"{'SAMPLE-' if content['sample'] else ''}{series}-Statement-{number}.pdf"
    notice = schedule_of(filing).notice_on(date.fromisoformat(content["from"]))
    return Statement.objects.create(
        filing=filing,
        utility=filing.utility,
        series=series,
        number=number,
        effective_from=date.fromisoformat(content["from"]),
        effective_to=date.fromisoformat(content["to"]),
        notice_days=notice.days,
        business_days=notice.business,
        content=content,
        pdf=store(name=name, content=render_statement(content, number, clock.today())) if number else None,
        approved_by=actor,
        acknowledged=acknowledged,
    )


@transaction.atomic
def send_back(*, filing: Filing, actor: User, comment: str) -> Filing:
    filing = moves.RETURN.begin(filing, actor)
    if not comment.strip():
        raise Refusal("Say why you are returning it, so that staff know what to mend.")
    filing.content = {}
    moves.RETURN.finish(filing)
    record_step(filing, actor=actor, action=EventKind.RETURNED, summary="Returned to staff", comment=comment.strip())
    return filing


@transaction.atomic
def set_first_number(*, utility: Utility, actor: User, series: str, number: int) -> None:
    """Carry on from the statements filed before Rateleaf. Once one is approved here, numbers only run in sequence."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    if selectors.statements_in(utility, series).exists():
        raise Refusal(f"{series} statements have already been numbered here, so their sequence cannot be moved.")
    if number < 1:
        raise Refusal("Statement numbers begin at 1.")
    numbering, _ = Numbering.objects.update_or_create(utility=utility, series=series, defaults={"first_number": number})
    record(utility=utility, actor=actor, action="numbering.set", subject=numbering, summary=f"Numbered {numbering}")
