from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.tariffs import services
from calculations.tariffs.forms.leaves import RevisionForm
from calculations.tariffs.models import Leaf, LeafRevision, RevisionChange
from calculations.tariffs.selectors import library
from calculations.tariffs.views.common import say_proposed
from portal import clock
from portal.files.responses import download
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


def _entry(request: UtilityRequest, pk: int) -> library.RevisionEntry:
    found = get_object_or_404(library.revisions_of(request.utility), pk=pk)
    entries = library.library(request.utility, clock.today())[found.leaf_id].revisions
    return next((each for each in entries if each.revision == found), library.RevisionEntry(found, None, None, False))


@allow(*MEMBERS)
@require_safe
def revision(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    entry = _entry(request, pk)
    context = {
        "title": str(entry.revision),
        "entry": entry,
        "values": library.values_set_by(entry.revision),
        "left_over": library.values_left_over(entry.record) if entry.record else [],
        "history": entry.revision.records.select_related("proposed_by", "decision__by", "document").order_by("-pk"),
    }
    return render(request, "tariffs/revision.html", context)


@allow(*EDITORS)
@form_methods
def add_revision(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    leaf = get_object_or_404(request.utility.leaves, pk=pk)
    return _propose(request, leaf, RevisionForm(posted(request), request.FILES or None))


@allow(*EDITORS)
@form_methods
def change_revision(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    entry = _entry(request, pk)
    latest = entry.waiting or entry.approved
    form = RevisionForm(
        posted(request), request.FILES or None, initial={**vars(latest), "reason": ""} if latest else {}
    )
    del form.fields["number"]
    if latest and latest.document:
        form.fields["pdf"].help_text = "Leave it empty to keep the one that is attached."
    return _propose(request, entry.revision.leaf, form, entry.revision)


def _propose(
    request: UtilityRequest, leaf: Leaf, form: RevisionForm, known: LeafRevision | None = None
) -> HttpResponse:
    if form.is_valid():
        with refusals_on(form):
            number = known.number if known else form.cleaned_data["number"]
            if not known and library.citable_revisions(request.utility).filter(leaf=leaf, number=number).exists():
                raise Refusal(f"{leaf} already has a revision {number}. Open it to change its status or dates.")
            change = services.propose_revision(leaf=leaf, actor=request.user, number=number, **form.proposal())
            say_proposed(request, [change])
            return redirect("tariffs:revision", request.utility.slug, change.revision_id)
    context = {
        "title": f"Change {known}" if known else f"Add a revision of {leaf}",
        "lead": "It counts once a second person has approved it.",
        "form": form,
        "submit": "Propose",
        "cancel_url": reverse("tariffs:leaf", args=[request.utility.slug, leaf.pk]),
    }
    return render(request, "ui/form_page.html", context)


@allow(*EDITORS)
@require_POST
def restate(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    found = get_object_or_404(library.revisions_of(request.utility), pk=pk)
    say_proposed(request, services.propose_restating(revision=found, actor=request.user))
    return redirect("tariffs:revision", slug, pk)


@allow(*MEMBERS)
@require_safe
def document(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    record = get_object_or_404(RevisionChange, utility=request.utility, pk=pk)
    if record.document is None:
        raise Http404
    return download(record.document, content_type="application/pdf", inline=True)
