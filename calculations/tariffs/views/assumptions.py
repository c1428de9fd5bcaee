from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from calculations.tariffs import services
from calculations.tariffs.forms.simple import CommentForm
from calculations.tariffs.selectors.readings import readings
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@form_methods
def assumptions(request: UtilityRequest, slug: str) -> HttpResponse:
    form, codes = CommentForm(posted(request)), request.POST.getlist("code")
    if form.is_valid():
        with refusals_on(form):
            note = form.cleaned_data["comment"]
            services.confirm_assumptions(utility=request.utility, actor=request.user, codes=codes, note=note)
            messages.success(request, "Confirmed, on the record under your name.")
            return redirect("tariffs:assumptions", slug)
    every = readings(request.utility)
    context = {
        "title": "Assumed readings",
        "readings": every,
        "open": sum(not reading.confirmation for reading in every),
        "selected": codes,
        "form": form,
    }
    return render(request, "tariffs/assumptions.html", context)
