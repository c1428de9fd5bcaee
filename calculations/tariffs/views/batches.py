from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from calculations.engine.months import Month
from calculations.tariffs import selectors, services
from calculations.tariffs.forms.simple import BatchChoiceForm, BatchDatesForm
from calculations.tariffs.selectors.batches import batches_needed, pending_batches
from calculations.tariffs.views.common import say_proposed
from portal import clock
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@form_methods
def batches(request: UtilityRequest, slug: str) -> HttpResponse:
    utility = request.utility
    approved, waiting, needed = selectors.batch_dates(utility), pending_batches(utility), batches_needed(utility)
    usual = {"year": clock.today().year, "batch": next((batch for _, batch in [*needed, *approved]), 1)}
    choice = BatchChoiceForm({name: request.GET.get(name, value) for name, value in usual.items()})
    if request.method == "POST" and not choice.is_valid():
        raise Http404
    chosen = choice.cleaned_data if choice.is_valid() else usual
    year, batch = chosen["year"], chosen["batch"]
    months = Month(year, 1).through(Month(year, 12))
    form = BatchDatesForm(posted(request), months, batch)
    if form.is_valid():
        with refusals_on(form):
            say_proposed(request, services.propose_batch_dates(utility=utility, actor=request.user, dates=form.dates()))
            return redirect(request.get_full_path())
    entered = [*approved, *waiting]
    context = {
        "title": "Billing batches",
        "choice": choice,
        "form": form,
        "year": year,
        "batch": batch,
        "rows": [
            (month, approved.get((month, batch)), waiting.get((month, batch)), form[str(month)]) for month in months
        ],
        "missing": [each for each in needed if each not in entered],
        "other_batches": sorted({number for month, number in entered if month.year == year} - {batch}),
        "used": any(each.filing.reads_batches for each in selectors.enabled_mechanisms(utility)),
    }
    return render(request, "tariffs/batches.html", context)
