from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.tariffs import selectors, services
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.forms.leaves import LeafForm
from calculations.tariffs.forms.simple import DayForm
from calculations.tariffs.selectors.library import compare_values
from calculations.tariffs.selectors.library import library as library_on
from portal import clock
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import ADMINISTRATORS, EDITORS, MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def library(request: UtilityRequest, slug: str) -> HttpResponse:
    day_form = DayForm(request)
    entries = library_on(request.utility, day_form.day).values()
    return render(request, "tariffs/leaves.html", {"title": "Leaves", "day_form": day_form, "entries": entries})


@allow(*MEMBERS)
@require_safe
def leaf(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    found = get_object_or_404(request.utility.leaves, pk=pk)
    entry = library_on(request.utility, clock.today())[found.pk]
    citing = set(request.utility.mechanisms.filter(leaf=found).values_list("name", flat=True))
    context = {
        "title": str(found),
        "entry": entry,
        "approved": [each.revision for each in entry.revisions if each.approved],
        "elsewhere": [each for each in selectors.enabled_mechanisms(request.utility) if each.name not in citing],
    }
    return render(request, "tariffs/leaf.html", context)


@allow(*EDITORS)
@form_methods
def edit_leaf(request: UtilityRequest, slug: str, pk: int | None = None) -> HttpResponse:
    found = None if pk is None else get_object_or_404(request.utility.leaves, pk=pk)
    form = LeafForm(posted(request), initial=vars(found) if found else {"schedule": request.utility.schedule})
    if form.is_valid():
        with refusals_on(form):
            if found:
                services.correct_leaf(leaf=found, actor=request.user, **form.cleaned_data)
                return redirect("tariffs:leaf", slug, pk)
            added = services.add_leaf(utility=request.utility, actor=request.user, **form.cleaned_data)
            return redirect("tariffs:add_revision", slug, added.pk)
    context = {
        "title": "Correct the leaf's name" if found else "Add a leaf",
        "form": form,
        "submit": "Save" if found else "Add, and go on to its revision",
        "cancel_url": reverse("tariffs:leaves", args=[slug]),
    }
    return render(request, "ui/form_page.html", context)


@allow(*ADMINISTRATORS)
@require_POST
def use_leaf(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    found = get_object_or_404(request.utility.leaves, pk=pk)
    mechanism = catalog_of(request.utility).get(request.POST.get("mechanism", ""))
    services.move_mechanism(leaf=found, actor=request.user, mechanism=mechanism)
    messages.success(request, f"From now on the {mechanism.title} cites {found}.")
    return redirect("tariffs:leaf", slug, pk)


@allow(*MEMBERS)
@require_safe
def compare(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    found = get_object_or_404(request.utility.leaves, pk=pk)
    entry = library_on(request.utility, clock.today())[found.pk]
    records = {str(each.revision.pk): each.approved for each in entry.revisions if each.approved}
    first, second = (records.get(request.GET.get(side, "")) for side in ("first", "second"))
    if not (first and second):
        messages.error(request, "Choose two approved revisions of this leaf to compare.")
        return redirect("tariffs:leaf", slug, pk)
    context = {
        "title": f"{first.revision.name} and {second.revision.name.lower()}",
        "leaf": found,
        "sides": [first, second],
        "differences": compare_values(first, second),
    }
    return render(request, "tariffs/compare.html", context)
