"""The utility's clauses, and each revision's page: its reference, and where a second person decides it."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from calculations.clauses import selectors
from calculations.clauses.describing import sections
from calculations.clauses.differences import differences
from calculations.clauses.effects import request_effect
from calculations.clauses.forms import EndingForm
from calculations.clauses.models import Effect
from calculations.definitions import read_definition, run_examples
from calculations.engine.months import Month
from calculations.runs.differences import side_by_side
from calculations.runs.models import Run
from calculations.tariffs.catalog import catalog_of, compiled_for
from calculations.tariffs.forms.simple import CommentForm
from calculations.tariffs.models import DefinitionChange
from calculations.tariffs.selectors.changes import Approvers, Standing, changes_of, compared
from calculations.tariffs.selectors.values import declared_parameters
from calculations.tariffs.services.definitions import propose_ending
from calculations.tariffs.views.changes import ACTIONS
from portal import clock
from portal.files.responses import download
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


def _revision(request: UtilityRequest, pk: int) -> DefinitionChange:
    return get_object_or_404(selectors.revisions_of(request.utility), pk=pk)


@allow(*MEMBERS)
@require_safe
def clause_list(request: UtilityRequest, slug: str) -> HttpResponse:
    clauses: dict[str, list[DefinitionChange]] = {}
    for change in selectors.revisions_of(request.utility).defer("text").exclude(text=""):
        if change.state in ("approved", "pending"):
            clauses.setdefault(change.name, []).insert(0, change)
    catalog, this_month = catalog_of(request.utility), Month.of(clock.today())
    rows = [
        {
            "revisions": revisions,
            "mechanism": catalog.get(name) if name in catalog.names() else None,
            "governing": catalog.get(name, this_month).revision if name in catalog.names() else None,
        }
        for name, revisions in clauses.items()
    ]
    context = {"title": "Clauses", "rows": rows, "drafts": list(selectors.open_drafts(request.utility))}
    return render(request, "clauses/list.html", context)


@allow(*MEMBERS)
@form_methods
def revision_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    change, utility, form = _revision(request, pk), request.utility, CommentForm(posted(request))
    together = changes_of(utility).pending().filter(bundle=change.bundle)
    if "compare" in request.POST:
        request_effect(change=change, actor=request.user)
        return redirect(request.path)
    if form.is_valid():
        with refusals_on(form):
            if request.POST.get("action") not in ACTIONS:
                raise Refusal("Choose whether to approve, decline or withdraw.")
            service, done = ACTIONS[request.POST["action"]]
            changes = [change, *together] if change.state == "pending" else [change]
            service(utility=utility, actor=request.user, changes=changes, **form.cleaned_data)
            messages.success(request, f"{done} the {change}.")
            return redirect(request.path)
    approvers = Approvers(utility)
    context: dict[str, Any] = {
        "title": change.title,
        "change": change,
        "form": form,
        "decides": request.user in approvers.of(change),
        "approver": approvers.needed_for(change),
        "draft": next((draft for draft in change.drafts.all() if draft.is_open), None),
        "others": selectors.revisions_of(utility).filter(name=change.name).defer("text").order_by("-pk"),
    }
    if change.text:
        definition, before = read_definition(change.text), selectors.text_before(change)
        effect = change.effects.select_related("job__utility").last()
        context |= {
            "definition": definition,
            "sections": sections(definition, run_examples(definition)),
            "follows": bool(before),
            "differences": differences(before, change.text) if before else [],
            "effect": effect,
            "periods": list(_periods(effect)) if effect else [],
        }
    if change.text and change.state == "pending":
        standing = Standing(utility)
        standing.declared |= declared_parameters([compiled_for(utility, definition)])
        context["comparisons"] = [compared(each.detail, standing) for each in together if each.pk != change.pk]
    return render(request, "clauses/revision.html", context)


def _periods(effect: Effect) -> Iterator[dict[str, Any]]:
    """Each period's rates as they were filed, beside what the revision would have given."""
    runs = Run.objects.select_related("outcome").defer("frozen").in_bulk([each["run"] for each in effect.periods or ()])
    for tried in effect.periods or ():
        run = runs[tried["run"]]
        billed = {rate["name"] for rate in run.outcome.publication.get("rates", ())}
        billed |= {rate.figure for rate in read_definition(effect.change.text).rates}
        rates = ([each for each in side if each["name"] in billed] for side in (run.outcome.figures, tried["figures"]))
        yield {"run": run, "refusal": tried["refusal"], "rows": [] if tried["refusal"] else side_by_side(*rates)}


@allow(*MEMBERS)
@require_safe
def revision_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    change = get_object_or_404(selectors.revisions_of(request.utility).exclude(text=""), pk=pk)
    return download(change.text.encode(), name=f"{change.name}-revision-{change.number}.toml")


@allow(*EDITORS)
@form_methods
def end(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    change, form = _revision(request, pk), EndingForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            period, reason = Month.parse(form.cleaned_data["period"]), form.cleaned_data["reason"]
            ending = propose_ending(
                utility=request.utility, actor=request.user, name=change.name, period=period, reason=reason
            )
            return redirect("clauses:revision", slug, ending.pk)
    lead = "Its record stays. A second person approves the ending. A copy of a built-in gives way to the built-in."
    context = {"title": f"End the {change.title}", "lead": lead, "form": form, "submit": "Propose the ending"}
    return render(request, "ui/form_page.html", context)
