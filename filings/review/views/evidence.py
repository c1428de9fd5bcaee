"""Attaching a paper to a filing, and setting the tolerance."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from calculations.inputs.attachments import checked_paper
from calculations.inputs.forms import PaperForm
from filings.review.evidence import attach_to_filing
from filings.review.forms import ToleranceForm
from filings.review.surprises import TOLERANCE_SETTERS, set_tolerance, tolerance_of
from filings.statements.lookup import filing_or_404
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


@allow(*PREPARERS)
@form_methods
def attach(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing, form = filing_or_404(request, pk), PaperForm(posted(request), request.FILES or None)
    back = reverse("statements:filing", args=[slug, pk]) + "#evidence"
    if form.is_valid():
        with refusals_on(form):
            attached = attach_to_filing(filing=filing, actor=request.user, paper=checked_paper(**form.cleaned_data))
            messages.success(request, f"{attached} is attached.")
            return redirect(back)
    context = {"title": f"Attach a paper to {filing}", "filing": filing, "form": form, "back": back}
    return render(request, "review/attach.html", context)


@allow(*MEMBERS, post=TOLERANCE_SETTERS)
@form_methods
def tolerance(request: UtilityRequest, slug: str) -> HttpResponse:
    now = tolerance_of(request.utility)
    form = ToleranceForm(posted(request), initial={"percent": now.percent, "least_per_kwh": now.least_per_kwh})
    if form.is_valid():
        with refusals_on(form):
            set_tolerance(utility=request.utility, actor=request.user, **form.cleaned_data)
            messages.success(request, "Saved. It applies to every filing that is not yet approved.")
            return redirect(request.path)
    can_set = request.membership.holds(TOLERANCE_SETTERS)
    context = {"title": "Rate tolerance", "tolerance": now, "form": form, "can_set": can_set}
    return render(request, "review/tolerance.html", context)
