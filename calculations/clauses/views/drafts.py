"""A draft as a whole: its overview, its file and its proposal."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from calculations.clauses import services
from calculations.clauses.describing import pointers, sections
from calculations.clauses.forms import ProposalForm
from calculations.clauses.models import Draft
from calculations.clauses.selectors import readiness
from calculations.definitions import read_definition
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors.changes import Approvers
from portal.files.responses import download
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


def draft_or_404(request: UtilityRequest, pk: int) -> Draft:
    return get_object_or_404(request.utility.clause_drafts.select_related("utility"), pk=pk)


def seen_edit(request: UtilityRequest) -> int:
    """The edit that the sender's page showed."""
    seen = request.POST.get("seen", "")
    return int(seen) if seen.isdecimal() and len(seen) < 19 else 0


def closed_draft(request: UtilityRequest, draft: Draft) -> HttpResponse:
    """Where to go from a page of a draft that is no longer open."""
    if draft.proposal and not draft.discarded:
        return redirect("clauses:revision", request.utility.slug, draft.proposal.pk)
    messages.info(request, f"The draft of {draft} was discarded.")
    return redirect("clauses:list", request.utility.slug)


@allow(*MEMBERS)
@form_methods
def draft_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    draft = draft_or_404(request, pk)
    if "discard" in request.POST:
        services.discard(draft=draft, actor=request.user)
        return redirect(request.path)
    if request.method == "POST":
        undone = services.undo(draft=draft, actor=request.user, seen=seen_edit(request))
        messages.success(request, f"Undone: {undone}.")
        return redirect(request.path)
    if not draft.is_open:
        return closed_draft(request, draft)
    definition = read_definition(draft.latest.text)
    ready = readiness(draft, definition)
    context = {
        "title": draft.title,
        "draft": draft,
        "definition": definition,
        "sections": sections(definition, ready.outcomes),
        "faults": pointers(definition, ready.faults),
        "warnings": pointers(definition, ready.warnings),
    }
    return render(request, "clauses/draft.html", context)


@allow(*MEMBERS)
@require_safe
def draft_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    text = draft_or_404(request, pk).latest.text
    return download(text.encode(), name=f"{read_definition(text).name}-draft.toml")


@allow(*EDITORS)
@form_methods
def propose(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    draft, utility = draft_or_404(request, pk), request.utility
    if not draft.is_open:
        return closed_draft(request, draft)
    ready, catalog = readiness(draft, read_definition(draft.latest.text)), catalog_of(utility)
    if ready.faults or not ready.mechanism:
        messages.error(request, "This draft cannot be proposed until the points below are settled.")
        return redirect("clauses:draft", slug, pk)
    before = catalog.get(ready.mechanism.name) if ready.mechanism.name in catalog.names() else None
    form = ProposalForm(posted(request), utility, ready.mechanism, before)
    if form.is_valid():
        with refusals_on(form):
            change = services.propose_draft(draft=draft, actor=request.user, seen=seen_edit(request), **form.proposal())
            messages.success(request, f"Proposed, to be approved by {Approvers(utility).needed_for(change)}.")
            return redirect("clauses:revision", slug, change.pk)
    return render(request, "clauses/propose.html", {"title": f"Propose {draft}", "draft": draft, "form": form})
