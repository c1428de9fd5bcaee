from collections.abc import Iterable
from datetime import date

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations import mechanisms
from calculations.engine.citations import Leaf
from calculations.engine.mechanism import Mechanism
from calculations.setup import selectors, services
from calculations.setup.forms import StartingPointForm
from calculations.tariffs import services as tariffs
from calculations.tariffs.forms.values import ValuesForm
from calculations.tariffs.selectors import enabled_mechanisms
from calculations.tariffs.selectors.leaves import first_effective_date
from calculations.tariffs.selectors.library import citable_revisions
from calculations.tariffs.selectors.settings import Setting, Settings, family_of, is_required
from calculations.tariffs.views.common import say_proposed
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import ADMINISTRATORS, EDITORS, MEMBERS, UtilityRequest, allow

SPARE_ROWS = 6


@allow(*MEMBERS)
@require_safe
def start(request: UtilityRequest, slug: str) -> HttpResponse:
    steps = selectors.steps(request.utility)
    remaining = [step for step in steps if not step.done]
    upcoming = next((step for step in remaining if request.membership.holds(step.roles)), None)
    context = {"title": "Set-up", "steps": steps, "remaining": len(remaining), "upcoming": upcoming}
    context["has_filed"] = bool(selectors.stated_mechanisms(request.utility))
    return render(request, "setup/start.html", context)


def _by_leaf(chosen: Iterable[Mechanism]) -> dict[Leaf, list[Mechanism]]:
    groups: dict[Leaf, list[Mechanism]] = {}
    for mechanism in chosen:
        groups.setdefault(mechanism.leaf, []).append(mechanism)
    return groups


@allow(*ADMINISTRATORS)
@require_safe
def choose_mechanisms(request: UtilityRequest, slug: str) -> HttpResponse:
    groups = {
        leaf: [(each, [mechanisms.get(name).title for name in each.requires]) for each in group]
        for leaf, group in _by_leaf(selectors.with_requirements(mechanisms.names(), ())).items()
    }
    context = {"title": "Choose your mechanisms", "groups": groups, "used": enabled_mechanisms(request.utility)}
    return render(request, "setup/mechanisms.html", context)


@allow(*ADMINISTRATORS)
@form_methods
def choose_leaves(request: UtilityRequest, slug: str) -> HttpResponse:
    utility = request.utility
    asked = [name for name in request.GET.getlist("mechanism") if name in mechanisms.names()]
    chosen = selectors.with_requirements(asked, [each.name for each in enabled_mechanisms(utility)])
    if not chosen:
        messages.error(request, "Tick at least one mechanism that is not in use yet.")
        return redirect("setup:mechanisms", slug)
    forms = [StartingPointForm(posted(request), utility, group) for group in _by_leaf(chosen).values()]
    if all(form.is_valid() for form in forms):
        with refusals_on(forms[0]):
            own = {form.printed: leaf for form in forms if (leaf := form.own_leaf(utility))}
            services.take_up(utility=utility, actor=request.user, chosen=chosen, own_leaves=own)
            messages.success(request, f"Now in use: {', '.join(each.title for each in chosen)}.")
            return redirect("setup:start", slug)
    added = [each.title for each in chosen if each.name not in asked]
    return render(request, "setup/leaves.html", {"title": "Preset or blank", "forms": forms, "added": added})


@allow(*ADMINISTRATORS)
@require_POST
def remove_mechanism(request: UtilityRequest, slug: str) -> HttpResponse:
    mechanism = mechanisms.get(request.POST.get("name", ""))
    tariffs.disable_mechanism(utility=request.utility, actor=request.user, mechanism=mechanism)
    messages.success(request, f"No longer in use: {mechanism.title}.")
    return redirect("setup:mechanisms", slug)


def _is_left_to_default(setting: Setting) -> bool:
    """Whether a setting rests on its default, or is an optional part of an assumed reading."""
    parameter = setting.parameter
    return not (parameter.key or setting.value or setting.waiting) and (
        setting.default is not None or bool(parameter.optional and parameter.reading_of)
    )


@allow(*EDITORS)
@form_methods
def missing_values(request: UtilityRequest, slug: str) -> HttpResponse:
    utility = request.utility
    settings = Settings(utility, date.max)
    form = ValuesForm(posted(request), settings, citable_revisions(utility), first_effective_date(utility))
    required, conditional, defaults = [], [], []
    stated = selectors.stated_mechanisms(utility)
    for mechanism, parameter in settings.declared():
        entries = settings.of(parameter, mechanism)
        if not any(each.unanswered for each in entries):
            # This page dates values from the leaf's first day, which would restate what has been filed on a default.
            if mechanism.name not in stated and _is_left_to_default(entries[0]):
                defaults.append(form.add_single(parameter))
        elif not parameter.key:
            if decider := settings.hangs_on(entries[0]):
                conditional.append({"decider": decider.title, "cell": form.add_single(parameter)})
            else:
                required.append(form.add_single(parameter))
        elif not any(parameter in grid.parameters for grid in form.grids):
            family = [each for each in family_of(parameter, mechanism) if is_required(each)]
            form.add_grid(family, spare_rows=1 if settings.keys(family) else SPARE_ROWS)
    if form.is_valid():
        with refusals_on(form):
            say_proposed(request, tariffs.propose_parameters(utility=utility, actor=request.user, **form.proposal()))
            return redirect("setup:start", slug)
    asked = {cell.setting.parameter for cell in form.singles}
    optional = [settings.setting(each) for _, each in settings.declared() if each.optional and each not in asked]
    context = {
        "title": "Enter the values",
        "form": form,
        "required": required,
        "conditional": conditional,
        "defaults": defaults,
        "optional": optional,
    }
    return render(request, "setup/values.html", context)


@allow(*EDITORS)
@require_POST
def attest(request: UtilityRequest, slug: str) -> HttpResponse:
    services.attest(utility=request.utility, actor=request.user, code=request.POST.get("step", ""))
    return redirect("setup:start", slug)
