"""A month's page: its days and prices where it is released daily, and otherwise its accounts."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from calculations.engine.months import Month
from filings.releases import selectors, services
from filings.releases.views import released_or_404
from filings.releases.views.prices import price_context
from filings.releases.views.splits import split_context
from filings.statements.selectors import open_filing
from portal import clock
from portal.ui.forms import form_methods
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def latest(request: UtilityRequest, slug: str, mechanism: str) -> HttpResponse:
    declared = released_or_404(request.utility, mechanism)
    due = Month.of(clock.today()) - (not declared.filing.daily)
    period = max(selectors.approved_months(request.utility, declared), default=due)
    return redirect("releases:month", slug, mechanism, period)


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def month_page(request: UtilityRequest, slug: str, mechanism: str, period: Month) -> HttpResponse:
    utility, declared = request.utility, released_or_404(request.utility, mechanism)
    if request.method == "POST":
        if not declared.filing.daily:
            raise Http404
        services.request_release(utility=utility, actor=request.user, mechanism=declared, period=period)
        messages.success(request, "The complete days are being released.")
        return redirect(request.path)
    approval = selectors.approval_of(utility, declared, period)
    filing = open_filing(utility, declared.filing.code, period)
    context = {
        "title": f"{declared.title}, {period.label}",
        "mechanism": declared,
        "period": period,
        "earlier": period - 1,
        "later": period + 1,
        "approval": approval,
        "filing": filing,
    }
    if declared.filing.daily:
        return render(request, "releases/prices.html", context | price_context(request, declared, period, filing))
    figures = split_context(request, declared, approval) if approval else {}
    return render(request, "releases/splits.html", context | figures)
