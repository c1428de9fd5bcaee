from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from calculations.tariffs import services
from calculations.tariffs.forms.simple import DayForm, ReasonForm
from calculations.tariffs.forms.values import ValuesForm
from calculations.tariffs.models import ParameterChange
from calculations.tariffs.selectors import pending_change_count, values
from calculations.tariffs.selectors.changes import value_history
from calculations.tariffs.selectors.leaves import usual_start
from calculations.tariffs.selectors.library import citable_revisions
from calculations.tariffs.selectors.settings import Setting, Settings, family_of
from calculations.tariffs.views.common import say_proposed
from portal import clock
from portal.codes import code_key
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow

SPARE_ROWS = 3


@allow(*MEMBERS)
@require_safe
def parameter_list(request: UtilityRequest, slug: str) -> HttpResponse:
    day_form = DayForm(request)
    settings = Settings(request.utility, day_form.day)
    sections: dict[str, list[list[Setting]]] = {}
    for mechanism, declared in settings.declared():
        sections.setdefault(mechanism.title, []).append(settings.of(declared, mechanism))
    context = {
        "title": "Parameters",
        "day_form": day_form,
        "sections": sections,
        "unanswered": len(settings.unanswered()),
        "pending": pending_change_count(request.utility),
    }
    return render(request, "tariffs/parameters.html", context)


@allow(*MEMBERS)
@form_methods
def parameter(request: UtilityRequest, slug: str, name: str, keyed: bool = False) -> HttpResponse:
    settings = Settings(request.utility, clock.today())
    found = next(((m, each) for m, each in settings.declared() if values.identity(each) == (name, keyed)), None)
    if found is None:
        raise Http404
    mechanism, declared = found
    start = usual_start(request.utility, mechanism)
    form = ValuesForm(posted(request), settings, citable_revisions(request.utility), start)
    if keyed:
        form.add_grid(family_of(declared, mechanism), spare_rows=SPARE_ROWS, retiring=True)
    else:
        form.add_single(declared)
    if form.is_valid():
        with refusals_on(form):
            say_proposed(
                request, services.propose_parameters(utility=request.utility, actor=request.user, **form.proposal())
            )
            return redirect(request.path)
    context = {
        "title": declared.title,
        "parameter": declared,
        "settings": settings.of(declared, mechanism),
        "form": form,
        "page": paginate(request, value_history(request.utility, name, keyed)),
        "used_by": [each.title for each in settings.mechanisms if (name, keyed) in values.declared_parameters([each])],
    }
    return render(request, "tariffs/parameter.html", context)


@allow(*MEMBERS)
@form_methods
def parameter_value(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    value = get_object_or_404(ParameterChange, utility=request.utility, pk=pk)
    form = ReasonForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            say_proposed(request, [services.propose_striking_out(value=value, actor=request.user, **form.cleaned_data)])
            return redirect(request.path)
    declared = values.declared_parameters(values.enabled_mechanisms(request.utility)).get(values.identity(value))
    history = [
        each
        for each in value_history(request.utility, *values.identity(value))
        if code_key(each.key) == code_key(value.key)
    ]
    context = {
        "title": (declared.title if declared else value.name) + (f": {value.key}" if value.key else ""),
        "parameter": declared,
        "value": next(each for each in history if each == value),
        "history": history,
        "form": form,
    }
    return render(request, "tariffs/parameter_value.html", context)
