"""The parts of the review page that are fetched when wanted. Each is also a page of its own."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations.runs.freshness import changes_between
from calculations.runs.models import Run
from filings.review.baselines import Figure, baselines
from filings.review.comparison import LINES_A_PAGE, Comparison, most_moved
from filings.review.history import history_chart
from filings.review.movement import ask_for, why_it_moved
from filings.review.selectors import since_return
from filings.review.views import calculated_run_or_404
from filings.statements.lookup import filing_or_404
from portal.refusal import Refusal
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow


def _part(request: UtilityRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    return render(request, template if request.htmx else "review/part.html", context | {"part": template})


@allow(*MEMBERS)
@require_safe
def figure_list(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    comparison, words = Comparison(calculated_run_or_404(request, pk)), request.GET.get("q", "").strip()
    supporting = "supporting" in request.GET
    lines = [line for line in (comparison.supporting if supporting else comparison.main) if line.matches(words)]
    context = {
        "title": str(comparison.run),
        "run": comparison.run,
        "comparison": comparison,
        "words": words,
        "supporting": supporting,
        "page": paginate(request, lines if supporting else most_moved(lines), LINES_A_PAGE),
    }
    return _part(request, "review/found.html", context)


@allow(*MEMBERS)
@require_safe
def figure_detail(request: UtilityRequest, slug: str, pk: int, position: int) -> HttpResponse:
    run = calculated_run_or_404(request, pk)
    if position >= len(run.outcome.figures):
        raise Http404
    figure, baseline = run.outcome.figures[position], next(iter(baselines(run)), None)
    context = {"run": run, "figure": figure, "position": position, "baseline": baseline}
    context |= _causes(run, baseline.run, figure) if baseline and baseline.run else {}
    if request.htmx and "causes" in request.GET:
        return render(request, "review/causes.html", context | {"brief": "brief" in request.GET})
    context |= {
        "title": ", ".join(filter(None, [figure["title"], figure["key"], run.month.label])),
        "chart": history_chart(run, figure),
        "node": run.outcome.steps["figures"][position]["node"],
    }
    return _part(request, "review/figure.html", context)


def _causes(run: Run, earlier: Run, figure: Figure) -> dict[str, Any]:
    try:
        job = ask_for(run=run, earlier=earlier)
    except Refusal as refusal:
        return {"why_not": str(refusal)}
    return {"job": job} if job else {"why": why_it_moved(run, earlier, figure)}


@allow(*MEMBERS)
@require_safe
def inputs_since_return(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing = filing_or_404(request, pk)
    since = since_return(filing, list(filing.events.all()))
    if since is None:
        raise Http404
    changes = dict.fromkeys(change for earlier, later in since.pairs for change in changes_between(earlier, later))
    context = {"title": "Inputs changed since the return", "run": filing.current_runs[0], "changes": list(changes)}
    return _part(request, "review/inputs_since_return.html", context)
