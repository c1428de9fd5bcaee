"""The steps taken from a filing's page."""

from collections.abc import Callable
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from filings.desk.views.filing import render_filing
from filings.statements import approval, forms, preparation, publishing
from filings.statements.concerns import concerns
from filings.statements.lookup import filing_or_404
from filings.statements.models import Filing, Status
from filings.statements.signing import Signing
from portal.refusal import Refusal
from portal.ui.forms import refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, SUPERVISORS, UtilityRequest, allow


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
    if isinstance(form, forms.RecordFilingForm):
        form.keep_file()
    return render_filing(request, filing_or_404(request, filing.pk), **{name: form})


@allow(*PREPARERS)
@require_POST
def submit(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing = filing_or_404(request, pk)
    preparation.check_calculated(filing)
    form = forms.SubmitForm(filing, request.POST)
    then = "A reviewer can now check it." if Signing(filing).reviews_needed else "A supervisor can now approve it."
    return _act(request, filing, "submit_form", form, preparation.submit, f"Submitted. {then}")


@allow(*SUPERVISORS)
@require_POST
def approve(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return _sign(request, pk, approval.approve)


@allow(*PREPARERS)
@require_POST
def pass_review(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return _sign(request, pk, approval.pass_review)


def _sign(request: UtilityRequest, pk: int, service: Callable[..., Filing]) -> HttpResponse:
    filing = filing_or_404(request, pk)
    preparation.check_calculated(filing)
    found = concerns(filing) if filing.status == Status.SUBMITTED else []
    form = forms.ApproveForm(len(found), request.POST)
    try:
        if not form.is_valid():
            raise Refusal("Acknowledge the points listed for your attention before you approve.")
        filing = service(filing=filing, actor=request.user, reviewed=form.cleaned_data["reviewed"])
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        done = "Approved. Staff can now file it." if filing.type.filed else "Approved and released."
        messages.success(
            request, f"Recorded. {Signing(filing).waiting_text}." if filing.status == Status.SUBMITTED else done
        )
    return redirect("statements:filing", request.utility.slug, pk)


@allow(*PREPARERS)
@require_POST
def fail_review(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    form = forms.ReturnForm(request.POST)
    return _act(request, filing_or_404(request, pk), "return_form", form, approval.fail_review, "Returned to staff.")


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


@allow(*MEMBERS, post=MEMBERS)
@require_POST
def comment(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    form = forms.CommentForm(request.POST)
    return _act(request, filing_or_404(request, pk), "comment_form", form, preparation.add_comment, "Comment added.")


@allow(*PREPARERS)
@require_POST
def record_filing(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing, done = filing_or_404(request, pk), "Filing recorded. Billing can now read its rates."
    form = forms.RecordFilingForm(request.POST, request.FILES, filing=filing)
    return _act(request, filing, "filed_form", form, publishing.record_filing, done)
