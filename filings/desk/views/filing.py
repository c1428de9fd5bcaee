"""A filing's page: its figures, its dates and the form for its next step."""

from datetime import date
from typing import Any

from django import forms as django_forms
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from filings.duties.roster import roster_of
from filings.review.comparison import Comparison
from filings.review.selectors import bill_effects, since_return
from filings.statements import amendments, approval, forms, moves, orders
from filings.statements.concerns import Concern, concerns, review_mark
from filings.statements.content import statement_content, submitted_content
from filings.statements.corrections import overcollection_text
from filings.statements.dead_ends import dead_end, past_correcting, remedies
from filings.statements.lookup import filing_or_404
from filings.statements.models import ON_FILE, Filing, Status
from filings.statements.notice import schedule_of, shown_effective
from filings.statements.selectors import changes_since_run
from filings.statements.signing import Signing
from portal import clock
from portal.refusal import Refusal
from portal.utilities.access import MEMBERS, SUPERVISORS, UtilityRequest, allow

STATEMENT_STEPS = (Status.DRAFT, Status.SUBMITTED, Status.APPROVED, Status.FILED)
RELEASE_STEPS = (Status.DRAFT, Status.SUBMITTED, Status.RELEASED)


@allow(*MEMBERS)
@require_safe
def filing_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return render_filing(request, filing_or_404(request, pk))


def render_filing(request: UtilityRequest, filing: Filing, **sent: django_forms.Form) -> HttpResponse:
    steps = STATEMENT_STEPS if filing.type.filed else RELEASE_STEPS
    context: dict[str, Any] = {
        "title": str(filing),
        "filing": filing,
        "statement": getattr(filing, "statement", None),
        "steps": steps if filing.status in steps else (),
        "steps_done": steps[: steps.index(Status(filing.status)) + (not filing.is_open)]
        if filing.status in steps
        else (),
        "orders": filing.all_orders,
        "can_strike_out": [order for order in filing.all_orders if not amendments.why_not_struck_out(order)],
        "amendments": filing.amendments.select_related("proposed_by", "decision__by", "order"),
        "can_amend": moves.AMEND.is_open_to(filing),
        "order_kinds": orders.kinds_for(filing) if filing.calculated else [],
        "overcollection": overcollection_text(filing.overcollected) if filing.overcollected and filing.content else "",
        "comment_form": forms.CommentForm(),
        "withdraw_form": forms.WithdrawForm(),
    }
    if filing.is_entered:
        context |= _where_it_stands(filing) | {"events": filing.events.select_related("actor")}
        return render(request, "history/statement.html", context | sent)
    context |= _review(filing) | _where_it_stands(filing)
    if filing.calculated:
        context |= _dates(filing) | _next_step(request, filing)
    return render(request, "statements/filing.html", context | sent)


def _where_it_stands(filing: Filing) -> dict[str, Any]:
    """What keeps it from going forward or from being billed, and what could be done instead."""
    today = clock.today()
    if filing.is_open:
        stopped = dead_end(filing, today)
        return {"dead_end": stopped, "remedies": remedies(filing.corrects) if stopped and filing.corrects else []}
    if filing.status not in ON_FILE or not filing.type.filed:
        return {}
    ended, filed_on = past_correcting(filing, today), filing.filed_on
    proposed = (each.filed_on for each in filing.amendments.all() if each.filed_on and each.state == "pending")
    return {
        "stops": filing.standing.stops,
        "ended": ended,
        "remedies": remedies(filing) if ended else [],
        "notice_missed": amendments.notice_warning(filing, next(proposed, filed_on)) if filing.amendments.all() else "",
    }


def _review(filing: Filing) -> dict[str, Any]:
    events = list(filing.events.select_related("actor"))
    comparisons = [Comparison(run) for run in filing.current_runs if run.succeeded]
    return {
        "events": events,
        "signatures": Signing(filing).earlier_steps if hasattr(filing, "statement") else [],
        "owners": roster_of(filing.utility).owners([run.mechanism for run in filing.current_runs], clock.today()),
        "submission": next((event for event in reversed(events) if event.action == "submitted"), None),
        "comparisons": comparisons,
        "bills": bill_effects(filing.utility, comparisons) if filing.calculated else [],
        "since": since_return(filing, events) if filing.status in (Status.DRAFT, Status.SUBMITTED) else None,
    }


def _effective(filing: Filing) -> date:
    return shown_effective(filing, clock.today())


def content_of(filing: Filing) -> dict[str, Any]:
    if filing.status == Status.SUBMITTED:
        return submitted_content(filing)
    return filing.content or statement_content(filing, _effective(filing))


def _dates(filing: Filing) -> dict[str, Any]:
    schedule, effective = schedule_of(filing), _effective(filing)
    # An order that postpones a statement does not move the deadline that it met.
    filed_for = filing.statement.effective_from if hasattr(filing, "statement") else effective
    last_day = schedule.last_filing_day(filed_for)
    return {
        "content": content_of(filing),
        "schedule": schedule,
        "today": clock.today(),
        "effective": effective,
        "calendar_effective": max(effective, schedule.calendar_start or effective),
        "batch_effective": schedule.batch_term and max(effective, schedule.batch_term.start),
        "notice": schedule.notice_on(filed_for),
        "last_filing_day": last_day,
        "advised_filing_day": schedule.advised_filing_day(filed_for),
        "days_left": (last_day - clock.today()).days,
    }


def _next_step(request: UtilityRequest, filing: Filing) -> dict[str, Any]:
    if not filing.is_open:
        return {}
    step: dict[str, Any] = {
        "changes": changes_since_run(filing),
        "outdated": any(run.outdated for run in filing.current_runs),
    }
    if filing.status == Status.APPROVED:
        initial = {"filed_on": filing.really_filed_on or clock.today()}
        return step | {"filed_form": forms.RecordFilingForm(initial=initial, filing=filing)}
    step["concerns"] = found = concerns(filing)
    if filing.status == Status.DRAFT:
        return step | {"submit_form": forms.SubmitForm(filing)}
    return step | _decision(request, filing, found)


def _decision(request: UtilityRequest, filing: Filing, found: list[Concern]) -> dict[str, Any]:
    """The forms of whoever may review or approve it, and what stands in their way."""
    signing, person = Signing(filing), request.user
    reviews = bool(signing.reviews_lacking) and person in signing.next_people
    step: dict[str, Any] = {"signing": signing, "reviews": reviews}
    if not (reviews or request.membership.holds(SUPERVISORS)):
        return step
    try:
        (approval.check_reviewable if reviews else approval.check_approvable)(filing, person)
    except Refusal as refusal:
        step["obstacle"] = str(refusal)
    return step | {
        "decides": not signing.has_rules or person in signing.next_people,
        "completes": signing.is_completed_by(person),
        "approve_form": forms.ApproveForm(len(found), initial={"reviewed": review_mark(filing, found)}),
        "return_form": forms.ReturnForm(),
    }
