"""A filing's page, where it is checked, submitted, signed and recorded as filed."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from filings.review.comparison import Comparison
from filings.review.selectors import bill_effects, since_return
from filings.statements import approval, forms, orders, preparation, publishing
from filings.statements.concerns import concerns, review_mark
from filings.statements.content import statement_content
from filings.statements.corrections import overcollection_text
from filings.statements.models import Filing, Status
from filings.statements.notice import schedule_of
from filings.statements.pdf import render_statement
from filings.statements.selectors import changes_since_run
from filings.statements.views import filing_or_404
from portal import clock
from portal.files.responses import download
from portal.refusal import Refusal
from portal.ui.forms import refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, SUPERVISORS, UtilityRequest, allow

STATEMENT_STEPS = (Status.DRAFT, Status.SUBMITTED, Status.APPROVED, Status.FILED)
RELEASE_STEPS = (Status.DRAFT, Status.SUBMITTED, Status.RELEASED)


@allow(*MEMBERS)
@require_safe
def filing_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return _page(request, filing_or_404(request, pk))


def _page(request: UtilityRequest, filing: Filing, **sent: django_forms.Form) -> HttpResponse:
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
    return filing.effective or schedule_of(filing).start


def _content(filing: Filing) -> dict[str, Any]:
    return filing.content or statement_content(filing, _effective(filing))


def _dates(filing: Filing) -> dict[str, Any]:
    schedule, effective = schedule_of(filing), _effective(filing)
    last_day = schedule.last_filing_day(effective)
    return {
        "content": _content(filing),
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
    step: dict[str, Any] = {"changes": changes_since_run(filing)}
    if filing.status == Status.APPROVED:
        initial = {"filed_on": filing.really_filed_on or clock.today()}
        return step | {"filed_form": forms.RecordFilingForm(initial=initial)}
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


def _act(
    request: UtilityRequest, filing: Filing, name: str, form: django_forms.Form, service: Callable[..., Any], done: str
) -> HttpResponse:
    """Take a step. If it is refused, what was typed stays on the page, unless the filing has moved on meanwhile."""
    if form.is_valid():
        with refusals_on(form):
            service(filing=filing, actor=request.user, **form.cleaned_data)
            messages.success(request, done)
            return redirect("statements:filing", request.utility.slug, filing.pk)
    for error in form.non_field_errors() or ["Nothing was saved. See the fields marked below."]:
        messages.error(request, str(error))
    form.errors.pop(NON_FIELD_ERRORS, None)
    return _page(request, filing_or_404(request, filing.pk), **{name: form})


@allow(*PREPARERS)
@require_POST
def submit(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing = filing_or_404(request, pk)
    preparation.check_calculated(filing)
    form = forms.SubmitForm(filing, request.POST)
    return _act(request, filing, "submit_form", form, preparation.submit, "Submitted. A supervisor can now approve it.")


@allow(*SUPERVISORS)
@require_POST
def approve(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing = filing_or_404(request, pk)
    preparation.check_calculated(filing)
    found = concerns(filing) if filing.status == Status.SUBMITTED else []
    form = forms.ApproveForm(len(found), request.POST)
    try:
        if not form.is_valid():
            raise Refusal("Acknowledge the points listed for your attention before you approve.")
        approval.approve(filing=filing, actor=request.user, reviewed=form.cleaned_data["reviewed"])
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, "Approved. Staff can now file it." if filing.type.filed else "Approved and released.")
    return redirect("statements:filing", slug, pk)


@allow(*SUPERVISORS)
@require_POST
def send_back(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    form = forms.ReturnForm(request.POST)
    return _act(request, filing_or_404(request, pk), "return_form", form, approval.send_back, "Returned to staff.")


@allow(*PREPARERS)
@require_POST
def withdraw(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    form = forms.WithdrawForm(request.POST)
    return _act(request, filing_or_404(request, pk), "withdraw_form", form, preparation.withdraw, "Withdrawn.")


@allow(*PREPARERS)
@require_POST
def comment(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    form = forms.CommentForm(request.POST)
    return _act(request, filing_or_404(request, pk), "comment_form", form, preparation.add_comment, "Comment added.")


@allow(*PREPARERS)
@require_POST
def record_filing(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    form, done = forms.RecordFilingForm(request.POST, request.FILES), "Filing recorded. Billing can now read its rates."
    return _act(request, filing_or_404(request, pk), "filed_form", form, publishing.record_filing, done)


@allow(*MEMBERS)
@require_safe
def statement_pdf(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    """The stored statement once it is approved; until then, a draft."""
    filing, inline = filing_or_404(request, pk), "download" not in request.GET
    if hasattr(filing, "statement") and filing.statement.pdf:
        return download(filing.statement.pdf, inline=inline)
    if not (filing.type.filed and filing.calculated):
        raise Http404
    name = f"DRAFT-{filing.type.series}-{filing.period}.pdf"
    return download(render_statement(_content(filing), None), name=name, inline=inline)


@allow(*MEMBERS)
@require_safe
def receipt_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    filing = filing_or_404(request, pk)
    receipt = getattr(getattr(filing, "statement", None), "receipt", None)
    if receipt is None or receipt.file is None:
        raise Http404
    return download(receipt.file)
