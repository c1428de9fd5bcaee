"""Rates and balances across every utility that a person belongs to."""

from django.http import HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations.downloads import download_rows
from filings.reports import companies
from filings.reports.forms import DayForm
from filings.reports.history import with_changes
from portal.ui.pagination import paginate
from portal.utilities.access import SignedInRequest, signed_in

_FILES = {
    "rates": (companies.RATES_HEADER, companies.rate_rows),
    "balances": (companies.BALANCES_HEADER, companies.balance_rows),
}


@signed_in
@require_safe
def rates_and_balances(request: SignedInRequest) -> HttpResponseBase:
    memberships = request.user.memberships.select_related("utility").order_by("utility__name")
    utilities, form = [each.utility for each in memberships], DayForm(request.GET)
    context: dict[str, object] = {"title": "Rates and balances", "form": form}
    if form.is_valid():
        day = form.cleaned_data["on"]
        if (table := request.GET.get("export", "")) in _FILES:
            header, rows = _FILES[table]
            return download_rows(request, f"{table}-{day}", header, rows(utilities, day))
        page, balances = (
            paginate(request, companies.rates_on(utilities, day), 100),
            companies.balances_on(utilities, day),
        )
        context |= {"day": day, "page": page, "rates": with_changes(list(page))}
        context |= {"missing": companies.without_rates(utilities, day), "due": companies.last_ended_by(day)}
        context |= {"balances": balances, "total": companies.total_of(balances)}
    return render(request, "reports/companies.html", context)
