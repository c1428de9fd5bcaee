from collections import Counter

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.downloads import download_rows
from calculations.reading import Source
from calculations.runs.models import Outcome
from calculations.runs.selectors import cure_link, source_url
from calculations.tariffs.selectors import confirmed_assumptions, enabled_mechanisms
from calculations.tariffs.views.common import say_proposed
from filings.parallel import selectors, services, sheet
from filings.parallel.comparison import FiledAndComputed
from filings.parallel.findings import findings
from filings.parallel.forms import FiledRatesForm
from filings.parallel.models import ParallelRun, Trial
from portal.files.responses import download
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import EDITORS, MEMBERS, PREPARERS, UtilityRequest, allow

LINES_PER_PAGE = 100


def _run(request: UtilityRequest, pk: int) -> ParallelRun:
    return get_object_or_404(request.utility.parallel_runs.select_related("job__utility", "sheet", "started_by"), pk=pk)


@allow(*MEMBERS)
@require_safe
def run_list(request: UtilityRequest, slug: str) -> HttpResponse:
    context = {"title": "Parallel run", "page": paginate(request, selectors.runs_of(request.utility))}
    return render(request, "parallel/list.html", context)


@allow(*PREPARERS)
@form_methods
def start(request: UtilityRequest, slug: str) -> HttpResponse:
    form = FiledRatesForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            source = Source(form.cleaned_data["file"].name, form.cleaned_data["file"].read())
            run = services.start_parallel_run(utility=request.utility, actor=request.user, source=source)
            return redirect("parallel:run", slug, run.pk)
    figures = [(mechanism, sheet.comparable(mechanism)) for mechanism in enabled_mechanisms(request.utility)]
    context = {"title": "Compare past filings", "form": form, "dataset": sheet.FILED_RATES, "figures": figures}
    return render(request, "parallel/start.html", context)


@allow(*MEMBERS)
@require_safe
def template(request: UtilityRequest, slug: str) -> HttpResponseBase:
    header = [column.name for column in sheet.FILED_RATES.columns]
    return download_rows(request, sheet.FILED_RATES.name, header, sheet.template_rows(request.utility))


@allow(*MEMBERS)
@require_safe
def run_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    run = _run(request, pk)
    entries = selectors.entries_of(run) if run.job.is_done else []
    verdicts, only_open = Counter(entry.line.verdict for entry in entries), request.GET.get("show") == "open"
    trials = list(dict.fromkeys(entry.trial for entry in entries))
    shown = [entry for entry in entries if not (only_open and entry.line.verdict == "matches")]
    context = {
        "title": str(run),
        "run": run,
        "count": len(entries),
        "matches": verdicts["matches"],
        "differs": verdicts["differs"],
        "uncomputed": verdicts["not computed"],
        "refused": [(each, cure_link(request.utility, Outcome(cure=each.cure))) for each in trials if each.refusal],
        "warned": [trial for trial in trials if trial.warnings],
        "totals": selectors.totals_by_rate(entries),
        "findings": findings(run) if run.job.is_done else [],
        "suspects": selectors.suspects(entries),
        "confirmed": confirmed_assumptions(request.utility),
        "only_open": only_open,
        "page": paginate(request, shown, LINES_PER_PAGE),
    }
    return render(request, "parallel/run.html", context)


@allow(*MEMBERS)
@require_safe
def line_page(request: UtilityRequest, slug: str, pk: int, number: int) -> HttpResponse:
    trial = get_object_or_404(Trial.objects.select_related("run"), run__utility=request.utility, pk=pk)
    if number >= len(trial.lines):
        raise Http404
    line = FiledAndComputed(**trial.lines[number])
    page = paginate(request, selectors.steps_behind(selectors.Entry(trial, number, line)), LINES_PER_PAGE)
    for source in (source for node in page for source in node.get("sources", ())):
        source["url"] = source_url(request.utility, source["ref"])
    context = {
        "title": f"{line.title}: {trial.month.label}",
        "trial": trial,
        "line": line,
        "page": page,
        "confirmed": confirmed_assumptions(request.utility),
    }
    return render(request, "parallel/line.html", context)


@allow(*PREPARERS)
@require_POST
def again(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return redirect("parallel:run", slug, services.run_again(run=_run(request, pk), actor=request.user).pk)


@allow(*EDITORS)
@require_POST
def propose(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    offered = {
        f"{search.pk}-{position}": (search, position)
        for search in _run(request, pk).searches.all()
        for position in range(len(search.found))
    }
    if request.POST.get("found") not in offered:
        raise Refusal("Choose one of the combinations that this run found.")
    search, position = offered[request.POST["found"]]
    say_proposed(request, services.propose_found(search=search, position=position, actor=request.user))
    return redirect("parallel:run", slug, pk)


@allow(*MEMBERS)
@require_safe
def export(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    run = _run(request, pk)
    if not run.job.is_done:
        raise Refusal("This parallel run has not finished, so its export would lack some months.")
    name = f"{request.utility.file_prefix}parallel-run-{run.pk}"
    return download_rows(request, name, selectors.EXPORT_HEADER, selectors.export_rows(selectors.entries_of(run)))


@allow(*MEMBERS)
@require_safe
def original(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    return download(_run(request, pk).sheet)
