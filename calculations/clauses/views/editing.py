"""Changing a draft: one part in its form, or the whole as text."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from calculations.clauses import documents, services
from calculations.clauses.documents import Place
from calculations.clauses.forms import TextForm
from calculations.clauses.models import Draft
from calculations.clauses.parts import Editing, PartForm
from calculations.clauses.places import ABOUT, FORMS, place_in_words
from calculations.clauses.previews import previews, samples
from calculations.clauses.views.drafts import closed_draft, draft_or_404, seen_edit
from calculations.definitions import Definition, completions, read_definition
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, UtilityRequest, allow


def _place(definition: Definition, part: str, entry: str | None) -> Place | None:
    """The table that an address names, or None if the draft no longer has it."""
    if part == ABOUT or entry is None:
        return () if part == ABOUT else (part,)
    place: Place = (part, int(entry) if entry.isdecimal() and len(entry) < 9 else entry)
    return place if documents.entry_at(documents.contents(definition.text), place) is not None else None


def _shown_text(request: UtilityRequest, draft: Draft) -> str:
    """The text that the sender's form was made from. If it is not the latest, saving is refused."""
    return (draft.edits.filter(pk=seen_edit(request)).first() or draft.latest).text


@allow(*EDITORS)
@form_methods
def edit_part(request: UtilityRequest, slug: str, pk: int, part: str) -> HttpResponse:
    draft = draft_or_404(request, pk)
    if part not in FORMS:
        raise Http404
    if not draft.is_open:
        return closed_draft(request, draft)
    definition, overview = read_definition(_shown_text(request, draft)), reverse("clauses:draft", args=[slug, pk])
    place = _place(definition, part, request.GET.get("entry"))
    if place is None:
        messages.info(request, f"That {FORMS[part].noun} is no longer in the draft.")
        return redirect(overview)
    form = FORMS[part](posted(request), Editing(request.utility, definition, place))
    if request.htmx:
        return render(request, "clauses/preview.html", _preview(request, form))
    named = place_in_words(place, documents.contents(definition.text))
    removing = "remove" in request.POST and not form.is_new and part != ABOUT
    if form.is_valid() or removing:
        with refusals_on(form):
            if removing:
                text, summary = documents.without_entry(definition.text, place), f"{named} removed"
            else:
                text = form.applied()
                summary = (
                    f"{place_in_words(form.place, documents.contents(text))} {'added' if form.is_new else 'changed'}"
                )
            services.change_draft(draft=draft, actor=request.user, text=text, summary=summary, seen=seen_edit(request))
            messages.success(request, f"{summary}.")
            return redirect(request.path if "another" in request.POST else f"{overview}#{part}")
    words_offered = [
        {"text": each.text, "about": each.usage or f"{each.title} {each.unit}".strip()}
        for each in completions(definition)
    ]
    context = {
        "title": f"New {form.noun}" if form.is_new and form.is_entry else named,
        "draft": draft,
        "definition": definition,
        "form": form,
        "seen": seen_edit(request) or draft.latest.pk,
        "words": words_offered,
        "samples": samples(request.utility, definition) if form.previews else {},
    }
    return render(request, "clauses/part.html", context)


def _preview(request: UtilityRequest, form: PartForm) -> dict[str, Any]:
    """What has been typed so far is tried, whichever of the other fields are still empty."""
    for field in form.fields.values():
        field.required = False
    if not form.is_valid():
        return {"note": " ".join(str(error) for errors in form.errors.values() for error in errors)}
    try:
        text = form.applied()
        if "when" in form.changes() and form.table == "checks":
            text = documents.with_entry(text, form.place, {"message": "…"})
        definition = read_definition(text)
    except Refusal:
        return {"note": "Type a formula to see its value and its unit."}
    return {"previews": list(previews(request.utility, definition, form.place, request.POST.get("sample", "")))}


@allow(*EDITORS)
@form_methods
def edit_text(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    draft = draft_or_404(request, pk)
    if not draft.is_open:
        return closed_draft(request, draft)
    form = TextForm(posted(request), initial={"text": draft.latest.text})
    if form.is_valid():
        with refusals_on(form):
            text, summary = f"{form.cleaned_data['text']}\n", "Edited as text"
            services.change_draft(draft=draft, actor=request.user, text=text, summary=summary, seen=seen_edit(request))
            return redirect("clauses:draft", slug, pk)
    context = {"title": "Edit as text", "draft": draft, "form": form, "seen": seen_edit(request) or draft.latest.pk}
    return render(request, "clauses/text.html", context)
