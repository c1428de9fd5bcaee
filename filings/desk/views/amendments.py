from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from filings.statements import amendments, forms, moves
from filings.statements.lookup import filing_or_404
from filings.statements.models import Amendment, Order
from filings.statements.orders import filing_named_by
from portal.files.responses import download
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

_RECORDED = "Recorded. It takes effect once a supervisor other than you approves it."


@allow(*PREPARERS)
@form_methods
def amend_receipt(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing, back = filing_or_404(request, pk), reverse("statements:filing", args=[slug, pk])
    if not (moves.AMEND.is_open_to(filing) and filing.receipt):
        raise Refusal("This has not been recorded as filed, so there is no record to amend.")
    initial = {"filed_on": filing.filed_on, "submission_id": filing.receipt.submission_id}
    form = forms.AmendReceiptForm(posted(request), request.FILES or None, initial=initial, filing=filing)
    if form.is_valid():
        with refusals_on(form):
            amendments.amend_receipt(filing=filing, actor=request.user, **form.cleaned_data)
            messages.success(request, _RECORDED)
            return redirect(f"{back}#amendments")
    form.keep_file()
    context = {
        "title": "Amend the record of filing",
        "lead": f"Of {filing.statement}. The first record is kept, and nothing changes until a second person approves.",
        "form": form,
        "submit": "Record the amendment",
        "cancel_url": back,
    }
    return render(request, "ui/form_page.html", context)


@allow(*PREPARERS)
@form_methods
def strike_out_order(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk, filing__utility=request.utility)
    if obstacle := amendments.why_not_struck_out(order):
        raise Refusal(obstacle)
    filing, form = filing_named_by(order), forms.StrikeOutForm(posted(request))
    back = reverse("statements:filing", args=[slug, filing.pk])
    if form.is_valid():
        with refusals_on(form):
            amendments.strike_out_order(order=order, actor=request.user, **form.cleaned_data)
            messages.success(request, _RECORDED)
            return redirect(f"{back}#amendments")
    context = {
        "title": "Strike out an order recorded in error",
        "lead": f"The {order} is recorded on the {filing}, and {order.effect}. Once a second person approves this, the "
        "statement and its rates stand as if it had never been. Then record the order afresh where it belongs.",
        "form": form,
        "submit": "Record the amendment",
        "cancel_url": back,
    }
    return render(request, "ui/form_page.html", context)


@allow(*PREPARERS)
@require_POST
def decide_amendment(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    amendment, approve = get_object_or_404(Amendment, pk=pk, filing__utility=request.utility), "approve" in request.POST
    verdict = amendments.AMENDMENTS.decide(amendment, actor=request.user, approve=approve)
    outcome = f"The amendment {amendment.effect}." if approve else "Nothing has changed."
    messages.success(request, f"{verdict.label}. {outcome}")
    return redirect("statements:filing", slug, amendment.filing_id)


@allow(*MEMBERS)
@require_safe
def amendment_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    amendment = get_object_or_404(Amendment, pk=pk, filing__utility=request.utility, file__isnull=False)
    assert amendment.file
    return download(amendment.file)
