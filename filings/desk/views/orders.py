from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from filings.statements import orders
from filings.statements.forms import OrderForm
from filings.statements.lookup import filing_or_404
from filings.statements.models import Order
from portal.files.responses import download
from portal.refusal import Refusal
from portal.ui.forms import refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


def _order(request: UtilityRequest, pk: int) -> Order:
    return get_object_or_404(Order, pk=pk, filing__utility=request.utility)


@allow(*PREPARERS)
def record_order(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing = filing_or_404(request, pk)
    kinds, back = orders.kinds_for(filing), reverse("statements:filing", args=[slug, pk])
    if not kinds:
        raise Refusal(f"No Commission order can be recorded on a filing that is {filing.status}.")
    form = OrderForm(kinds, request.POST or None, request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            orders.record_order(filing=filing, actor=request.user, **form.cleaned_data)
            messages.success(request, "Recorded. It takes effect once a supervisor other than you approves it.")
            return redirect(back)
    form.keep_file()
    context = {
        "title": "Record a Commission order",
        "lead": f"On the {filing}. Nothing changes until a second person approves this record.",
        "form": form,
        "submit": "Record the order",
        "cancel_url": back,
    }
    return render(request, "ui/form_page.html", context)


@allow(*PREPARERS)
@require_POST
def decide_order(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    order, approve = _order(request, pk), "approve" in request.POST
    orders.decide_order(order=order, actor=request.user, approve=approve)
    messages.success(request, f"Approved: the order {order.effect}." if approve else "Declined. Nothing has changed.")
    return redirect("statements:filing", slug, orders.filing_named_by(order).pk)


@allow(*MEMBERS)
@require_safe
def order_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    return download(_order(request, pk).file, inline=True)
