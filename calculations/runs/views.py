from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from calculations.runs import exports, selectors
from calculations.runs.models import Run
from calculations.tariffs.selectors import confirmed_assumptions
from portal.files.responses import download
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow


def _run(request: UtilityRequest, pk: int) -> Run:
    return get_object_or_404(selectors.with_outcomes(request.utility.runs.all()), pk=pk)


def _numbered(run: Run, positions: Any) -> list[dict[str, Any]]:
    nodes = run.outcome.steps["nodes"]
    return [{**nodes[position], "position": position} for position in positions]


@allow(*MEMBERS)
def run_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    run = _run(request, pk)
    context: dict[str, Any] = {"run": run, "title": str(run)}
    if run.succeeded:
        positions = [position for position, node in enumerate(run.outcome.steps["nodes"]) if node["kind"] == "step"]
        context |= {
            "page": paginate(request, _numbered(run, positions)),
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
    sources = [
        {**source, "url": selectors.source_url(request.utility, source["ref"])} for source in node.get("sources", ())
    ]
    context = {"run": run, "node": node, "uses": _numbered(run, node.get("uses", ())), "sources": sources}
    return render(
        request, "runs/step_body.html" if request.htmx else "runs/step.html", context | {"title": node["name"]}
    )


@allow(*MEMBERS)
def case_folder(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    run = _run(request, pk)
    return download(exports.zipped(exports.case_folder(run)), name=f"{exports.file_stem(run)}.zip")


@allow(*MEMBERS)
def workpaper(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    run = _run(request, pk)
    return download(exports.workpaper(run), name=f"{exports.file_stem(run)}.xlsx")
