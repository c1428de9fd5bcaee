from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from calculations.inputs.attached_rows import attached_by_origin, papers_of_source
from calculations.runs import exports, selectors
from calculations.runs.jobs import CASE_FOLDER, WORKPAPER
from calculations.runs.models import Run
from calculations.runs.shown_steps import shown_steps
from calculations.tariffs.selectors import confirmed_assumptions
from portal.files.prepared import prepared_download
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow

MOST_FIGURES = 24


def _run(request: UtilityRequest, pk: int) -> Run:
    return get_object_or_404(selectors.with_outcomes(request.utility.runs.filter(entered=False)), pk=pk)


def _numbered(run: Run, positions: Any) -> list[dict[str, Any]]:
    return shown_steps(run.utility_id, run.outcome.steps["nodes"], positions)


def _matching(entries: list[dict[str, Any]], words: str) -> list[dict[str, Any]]:
    def is_wanted(entry: dict[str, Any]) -> bool:
        about = f"{entry.get('title', entry['name'])} {entry.get('key', '')}".casefold()
        return all(word in about for word in words.casefold().split())

    return list(filter(is_wanted, entries))


@allow(*MEMBERS)
def run_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    run = _run(request, pk)
    context: dict[str, Any] = {"run": run, "title": str(run)}
    if run.succeeded:
        words, steps = request.GET.get("q", "").strip(), run.outcome.steps
        positions = [position for position, node in enumerate(steps["nodes"]) if node["kind"] == "step"]
        found = _matching([{**steps["nodes"][at], "position": at} for at in positions], words)
        page = paginate(request, [each["position"] for each in found])
        context |= {
            "words": words,
            "searchable": len(positions) > MOST_FIGURES,
            "most": MOST_FIGURES,
            "figures": _matching(steps["figures"], words),
            "hourly": _matching(steps["hourly"], words),
            "page": page,
            "nodes": _numbered(run, page),
            "confirmed": confirmed_assumptions(request.utility),
            "versions": selectors.versions_read([run]),
        }
    return render(request, "runs/run.html", context)


@allow(*MEMBERS)
def step_page(request: UtilityRequest, slug: str, pk: int, position: int) -> HttpResponse:
    run = _run(request, pk)
    if not run.succeeded or position >= len(run.outcome.steps["nodes"]):
        raise Http404
    (node,) = _numbered(run, [position])
    attached = attached_by_origin(selectors.slices_read([run])) if node["kind"] == "input" else {}
    sources = [
        {**source, "papers": papers_of_source(attached, source)}
        for source in selectors.linked_sources(request.utility, node)
    ]
    context = {"run": run, "node": node, "uses": _numbered(run, node.get("uses", ())), "sources": sources}
    return render(
        request, "runs/step_body.html" if request.htmx else "runs/step.html", context | {"title": node["name"]}
    )


@allow(*MEMBERS)
def case_folder(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    run = _run(request, pk)
    return prepared_download(request, CASE_FOLDER, name=f"{exports.file_stem(run)}.zip", run=run.pk)


@allow(*MEMBERS)
def workpaper(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    run = _run(request, pk)
    return prepared_download(request, WORKPAPER, name=f"{exports.file_stem(run)}.xlsx", run=run.pk)
