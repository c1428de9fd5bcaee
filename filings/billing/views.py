from datetime import timedelta

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from calculations.tariffs.selectors import enabled_mechanisms
from filings.billing.forms import ProrationForm, QuoteForm, RatesForm
from filings.billing.lookup import Search, look_up
from filings.billing.pricing.bills import BadBill
from filings.billing.pricing.terms import DATED_BY
from filings.billing.quotes import quote
from filings.billing.selectors import billing_rules
from filings.billing.services import SETTERS, choose_proration
from portal import clock
from portal.ui.forms import posted
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow

USUAL_BILL = timedelta(days=29)


@allow(*MEMBERS)
def rates_in_force(request: UtilityRequest, slug: str) -> HttpResponse:
    asked = {"on": request.GET.get("on") or clock.today(), "service_class": request.GET.get("service_class")}
    form = RatesForm(asked | {"by_batch": request.GET.get("by_batch")}, utility=request.utility)
    context: dict[str, object] = {"title": "Rates in force", "form": form}
    if form.is_valid():
        day = form.cleaned_data["on"]
        code, by_batch = form.cleaned_data["service_class"], form.cleaned_data.get("by_batch", False)
        found = look_up(request.utility, Search(day, day, service_class=code, by_batch=by_batch))
        context |= {"day": day, "found": found, "page": paginate(request, found.rates, 100)}
    return render(request, "billing/rates.html", context)


@allow(*MEMBERS)
def try_quote(request: UtilityRequest, slug: str) -> HttpResponse:
    today = clock.today()
    initial = {"start": today - USUAL_BILL, "end": today, "issued": today, "batch_date": today}
    form, priced = QuoteForm(request.GET or None, initial=initial, utility=request.utility), None
    if form.is_valid():
        try:
            priced = quote(request.utility, {**form.cleaned_data, "charges": form.charges()})
        except BadBill as bad:
            for field, message in bad.errors.items():
                form.add_error(field if field in form.fields else None, message)
    context = {"title": "Try a quote", "form": form, "quote": priced, "has_rates": request.utility.rates.exists()}
    return render(request, "billing/quote.html", context)


@allow(*MEMBERS, post=SETTERS)
def billing_settings(request: UtilityRequest, slug: str) -> HttpResponse:
    proration, bill_length = billing_rules(request.utility)
    form = ProrationForm(posted(request), initial={"proration": proration.value, "bill_length": bill_length.value})
    if form.is_valid():
        choose_proration(utility=request.utility, actor=request.user, **form.cleaned_data)
        messages.success(request, "Saved. Quotes and bill checks follow these rules from now on.")
        return redirect("billing:settings", slug)
    filed = [mechanism for mechanism in enabled_mechanisms(request.utility) if mechanism.filing.filed]
    context = {
        "title": "Billing rules",
        "form": form,
        "proration": proration,
        "bill_length": bill_length,
        "rules": [(mechanism, DATED_BY.get(mechanism.filing.billed_by)) for mechanism in filed],
        "choice": request.utility.proration_choices.select_related("chosen_by").last(),
        "may_choose": request.membership.holds(SETTERS),
    }
    return render(request, "billing/settings.html", context)
