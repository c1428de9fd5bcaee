"""A filing's page: its figures, its dates and the form for its next step."""

from datetime import date
from typing import Any

from django import forms as django_forms
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from filings.review.comparison import Comparison
from filings.review.selectors import bill_effects, since_return
from filings.statements import approval, forms, orders
from filings.statements.concerns import concerns, review_mark
from filings.statements.content import statement_content
from filings.statements.corrections import overcollection_text
from filings.statements.models import Filing, Status
from filings.statements.notice import schedule_of, shown_effective
from filings.statements.selectors import changes_since_run
from filings.statements.views import filing_or_404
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
        "orders": filing.orders.select_related("recorded_by", "decision__by"),
        "order_kinds": orders.kinds_for(filing) if filing.calculated else [],
        "overcollection": overcollection_text(filing.overcollected) if filing.overcollected else "",
        "comment_form": forms.CommentForm(),
        "withdraw_form": forms.WithdrawForm(),
    }
    context |= _review(filing)
    if filing.calculated:
        context |= _dates(filing) | _next_step(request, filing)
    return render(request, "statements/filing.html", context | sent)


def _review(filing: Filing) -> dict[str, Any]:
    events = list(filing.events.select_related("actor"))
    comparisons = [Comparison(run) for run in filing.current_runs if run.succeeded]
    return {
        "events": events,
        "submission": next((event for event in reversed(events) if event.action == "submitted"), None),
        "comparisons": comparisons,
        "bills": bill_effects(filing.utility, comparisons) if filing.calculated else [],
        "since": since_return(filing, events) if filing.status in (Status.DRAFT, Status.SUBMITTED) else None,
    }


def _effective(filing: Filing) -> date:
    return shown_effective(filing, clock.today())


def content_of(filing: Filing) -> dict[str, Any]:
    return filing.content or statement_content(filing, _effective(filing))


def _dates(filing: Filing) -> dict[str, Any]:
    schedule, effective = schedule_of(filing), _effective(filing)
    last_day = schedule.last_filing_day(effective)
    return {
        "content": content_of(filing),
        "schedule": schedule,
        "effective": effective,
        "notice_days": schedule.notice_for(effective),
        "last_filing_day": last_day,
        "advised_filing_day": schedule.advised_filing_day(effective),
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
    if request.membership.role in SUPERVISORS:
        step["approve_form"] = forms.ApproveForm(len(found), initial={"reviewed": review_mark(filing, found)})
        step["return_form"] = forms.ReturnForm()
        try:
            approval.check_approvable(filing, request.user)
        except Refusal as refusal:
            step["obstacle"] = str(refusal)
    return step
