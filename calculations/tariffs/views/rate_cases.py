from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from calculations.tariffs.forms.rate_cases import NewRevisionForm, RateCaseValuesForm
from calculations.tariffs.selectors.settings import Settings
from calculations.tariffs.services import propose_rate_case
from calculations.tariffs.views.common import say_proposed
from portal import clock
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, UtilityRequest, allow


@allow(*EDITORS)
@form_methods
def rate_case(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    leaf = get_object_or_404(request.utility.leaves, pk=pk)
    revision = NewRevisionForm(posted(request), request.FILES or None, leaf)
    form = RateCaseValuesForm(posted(request), Settings(request.utility, clock.today()), leaf)
    if all([revision.is_valid(), form.is_valid()]):
        with refusals_on(revision):
            number = revision.cleaned_data["number"]
            changes = propose_rate_case(
                leaf=leaf, actor=request.user, number=number, changed=form.entries, **revision.proposal()
            )
            say_proposed(request, changes)
            return redirect("tariffs:changes", slug)
    context = {"title": f"A rate case for {leaf}", "leaf": leaf, "revision": revision, "form": form}
    return render(request, "tariffs/rate_case.html", context | {"lost_pdf": "pdf" in request.FILES})
