"""Rate history and data requests: the two pages that ask for a span of months."""

from dataclasses import asdict

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from filings.reports.data_requests import filings_in, request_name
from filings.reports.forms import DataRequestForm, HistoryForm
from filings.reports.history import Span, batch_dates, charts_of, rates_in, with_changes
from filings.reports.jobs import DATA_REQUEST, HISTORY
from portal.files.prepared import prepared_download
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def history(request: UtilityRequest, slug: str) -> HttpResponse:
    form = HistoryForm(request.GET, utility=request.utility)
    context: dict[str, object] = {"title": "Rate history", "form": form}
    if form.is_valid():
        span = Span(**form.cleaned_data)
        rates = rates_in(request.utility, span)
        page = paginate(request, rates)
        rows = [(rate, change, batch_dates(rate)) for rate, change in with_changes(list(page))]
        context |= {"span": span, "page": page, "rows": rows, "charts": list(charts_of(rates, span))}
    return render(request, "reports/history.html", context)


@allow(*MEMBERS)
@require_safe
def history_file(request: UtilityRequest, slug: str, kind: str) -> HttpResponseBase:
    form = HistoryForm(request.GET, utility=request.utility)
    if not form.is_valid():
        return _back_to(request, "reports:history")
    span = Span(**form.cleaned_data)
    name = f"{request.utility.file_prefix}rate-history-{span.first}-to-{span.last}.{kind}"
    return prepared_download(request, HISTORY, name=name, span=asdict(span), file_type=kind)


@allow(*MEMBERS)
@require_safe
def data_request(request: UtilityRequest, slug: str) -> HttpResponse:
    form = DataRequestForm(request.GET, utility=request.utility)
    context: dict[str, object] = {"title": "Data requests", "form": form}
    if form.is_valid():
        span = _span_of(form)
        filings = filings_in(request.utility, span).defer("content", "statement__content")
        context |= {"span": span, "page": paginate(request, filings)}
    return render(request, "reports/data_request.html", context)


@allow(*MEMBERS)
@require_safe
def data_request_file(request: UtilityRequest, slug: str) -> HttpResponseBase:
    form = DataRequestForm(request.GET, utility=request.utility)
    if not request.GET or not form.is_valid() or not filings_in(request.utility, _span_of(form)).exists():
        return _back_to(request, "reports:data_request")
    span, customer_data = _span_of(form), form.cleaned_data["customer_data"]
    name = request_name(request.utility, span)
    return prepared_download(request, DATA_REQUEST, name=name, span=asdict(span), customer_data=customer_data)


def _span_of(form: DataRequestForm) -> Span:
    return Span(*(form.cleaned_data[name] for name in ("first", "last", "mechanism")))


def _back_to(request: UtilityRequest, page: str) -> HttpResponse:
    """The page with the same choices, where it says what is wrong with them."""
    return redirect(f"{reverse(page, args=[request.utility.slug])}?{request.GET.urlencode()}")
