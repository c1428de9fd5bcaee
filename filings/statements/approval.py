"""The decisions on a submitted filing: review, approval and return."""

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
from filings.statements.signing import REVIEW, SIGNATURE, Signing
from filings.statements.transitions import on_approved, record_step
from portal import clock
from portal.audit.services import record
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


def check_approvable(filing: Filing, actor: User) -> None:
    SIGNATURE.require_second_person([Signing(filing)], actor)
    _check_as_submitted(filing)


def check_reviewable(filing: Filing, actor: User) -> None:
    REVIEW.require_second_person([Signing(filing)], actor)
    _check_as_submitted(filing)


def _check_as_submitted(filing: Filing) -> None:
    assert filing.effective
    check_fresh(filing)
    check_only_one(filing)
    if filing.type.filed:
        check_notice(filing, effective=filing.effective, really_filed_on=filing.really_filed_on, today=clock.today())
    if statement_content(filing, filing.effective) != submitted_content(filing):
        raise Refusal(
            "The statement would no longer read as submitted: the utility's details, its wording, a class's name or "
            "another rate on it has changed. Return it, so that it can be submitted again."
        )


def _acknowledged(filing: Filing, reviewed: str) -> list[dict[str, str]]:
    found = concerns(filing)
    if reviewed != review_mark(filing, found):
        raise Refusal("This filing has changed since you opened it. Review it again before you approve.")
    return [concern._asdict() for concern in found]


def pass_review(*, filing: Filing, actor: User, reviewed: str, comment: str = "") -> Filing:
    """Pass it on to its approvers. `reviewed` is as for `approve`."""
    selectors.compare_ahead(filing)
    with transaction.atomic():
        filing = moves.REVIEW.begin(filing, actor)
        check_reviewable(filing, actor)
        summary = f"Reviewed{Signing(filing).capacity_of(actor)}"
        details = {"acknowledged": _acknowledged(filing, reviewed)}
        record_step(
            filing, actor=actor, action=EventKind.REVIEWED, summary=summary, comment=comment.strip(), details=details
        )
    return filing


def approve(*, filing: Filing, actor: User, reviewed: str, comment: str = "") -> Filing:
    """Approve it or, where it needs more signatures than this one, sign it and leave it submitted.

    `reviewed` is the `review_mark` of what the supervisor was shown, and acknowledges its concerns.
    """
    selectors.compare_ahead(filing)
    for run in filing.current_runs:
        check_formula_unchanged(run)
    with transaction.atomic():
        filing = moves.APPROVE.begin(filing, actor)
        check_approvable(filing, actor)
        acknowledged, signing = _acknowledged(filing, reviewed), Signing(filing)
        capacity = signing.capacity_of(actor)
        if not signing.is_completed_by(actor):
            moves.SIGN.finish(filing)
            seen = {"acknowledged": acknowledged, "reasons": signing.reasons_for_two}
            record_step(
                filing,
                actor=actor,
                action=EventKind.SIGNED,
                summary=f"Signed{capacity}",
                comment=comment.strip(),
                details=seen,
            )
            return filing
        filing.content = submitted_content(filing)
        statement = _fix_statement(filing, actor, acknowledged)
        moves.APPROVE.finish(filing, Status.APPROVED if filing.type.filed else Status.RELEASED)
        if not filing.type.filed:
            supersede_corrected(filing, clock.today())
        summary = f"Approved as {statement}" if filing.type.filed else "Approved and released to billing"
        summary += capacity and f",{capacity}"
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
    return _return(moves.RETURN.begin(filing, actor), moves.RETURN, actor, comment)


@transaction.atomic
def fail_review(*, filing: Filing, actor: User, comment: str) -> Filing:
    """Return it, as a reviewer who need not be a supervisor."""
    filing = moves.FAIL_REVIEW.begin(filing, actor)
    REVIEW.require_second_person([Signing(filing)], actor)
    return _return(filing, moves.FAIL_REVIEW, actor, comment)


def _return(filing: Filing, move: moves.Move, actor: User, comment: str) -> Filing:
    if not comment.strip():
        raise Refusal("Say why you are returning it, so that staff know what to mend.")
    filing.content = {}
    move.finish(filing)
    record_step(filing, actor=actor, action=EventKind.RETURNED, summary="Returned to staff", comment=comment.strip())
    return filing


@transaction.atomic
def set_first_number(*, utility: Utility, actor: User, series: str, number: int) -> None:
    """Carry on from the statements filed before Rateleaf. Once one is approved here, numbers only run in sequence."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    numbered = selectors.statements_in(utility, series)
    if numbered.filter(entry=0).exists():
        raise Refusal(f"{series} statements have already been numbered here, so their sequence cannot be moved.")
    if number < 1:
        raise Refusal("Statement numbers begin at 1.")
    if last := numbered.filter(number__gte=number).order_by("number").last():
        raise Refusal(f"{last} has been entered as a past statement, so the next number must be higher.")
    numbering, _ = Numbering.objects.update_or_create(utility=utility, series=series, defaults={"first_number": number})
    record(utility=utility, actor=actor, action="numbering.set", subject=numbering, summary=f"Numbered {numbering}")
