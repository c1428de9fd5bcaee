"""Where a draft comes from: the library, a copy, a file, nothing, or the clause's own last revision."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from calculations.clauses import documents, services
from calculations.clauses.describing import sections
from calculations.clauses.forms import BlankForm, FileForm
from calculations.clauses.parts import short_name_from
from calculations.clauses.selectors import latest_revisions
from calculations.definitions import library, read_definition, run_examples
from calculations.definitions.reading import FORMAT
from calculations.tariffs.models import DefinitionChange
from portal.ui.forms import form_methods, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


def _begin(request: UtilityRequest, text: str, source: str, revises: str = "") -> HttpResponse:
    draft = services.start_draft(utility=request.utility, actor=request.user, text=text, source=source, revises=revises)
    return redirect("clauses:draft", request.utility.slug, draft.pk)


@allow(*EDITORS)
@form_methods
def new_clause(request: UtilityRequest, slug: str) -> HttpResponse:
    start = request.POST.get("start")
    blank = BlankForm(request.POST if start == "blank" else None)
    file = FileForm(request.POST, request.FILES) if start == "file" else FileForm()
    if blank.is_valid():
        title = blank.cleaned_data["title"]
        with refusals_on(blank):
            text = documents.with_entry("", (), {"format": FORMAT, "name": short_name_from(title), "title": title})
            return _begin(request, text, "nothing")
    if file.is_valid():
        with refusals_on(file):
            text, own = file.cleaned_data["file"], {each.name for each in latest_revisions(request.utility)}
            name = (definition := read_definition(text)).continues or definition.name
            draft = services.start_draft(
                utility=request.utility, actor=request.user, text=text, source="a file", revises=name * (name in own)
            )
            # The clause may have had an open draft, which the file then changes.
            seen, summary = draft.latest.pk, "Imported a file"
            services.change_draft(draft=draft, actor=request.user, text=text, summary=summary, seen=seen)
            return redirect("clauses:draft", slug, draft.pk)
    used = set(request.utility.mechanisms.values_list("name", flat=True))
    groups: dict[str, list[library.Entry]] = {}
    for entry in library.entries().values():
        if not entry.definition.continues or entry.definition.continues in used:
            groups.setdefault(entry.group, []).append(entry)
    context = {"blank": blank, "file": file, "groups": groups, "own": latest_revisions(request.utility)}
    return render(request, "clauses/new.html", {"title": "New clause", **context})


@allow(*MEMBERS)
@form_methods
def library_entry(request: UtilityRequest, slug: str, entry: str) -> HttpResponse:
    if entry not in library.entries():
        raise Http404
    definition = library.entries()[entry].definition
    if request.method == "POST":
        # A copy is for a utility whose leaf differs, so the draft asks for that leaf in place of the built-in's.
        text = documents.with_entry(definition.text, (), {"leaf": None}) if definition.continues else definition.text
        return _begin(request, text, "the library")
    context = {"definition": definition, "sections": sections(definition, run_examples(definition))}
    return render(request, "clauses/library.html", {"title": definition.title, **context})


@allow(*EDITORS)
@require_POST
def revise(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    change = get_object_or_404(DefinitionChange.objects.approved().exclude(text=""), utility=request.utility, pk=pk)
    if "copy" not in request.POST:
        return _begin(request, change.text, f"revision {change.number}", change.name)
    renaming = {"name": f"{change.name[:35]}-copy", "title": f"{change.title} (copy)", "continues": None}
    return _begin(request, documents.with_entry(change.text, (), renaming), f"a copy of the {change.title}")
