from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.engine.progress import Progress
from filings.statements.planning import Planner
from filings.tracking import ledger, selectors
from portal import clock
from portal.refusal import Refusal
from portal.utilities.access import MEMBERS, UtilityRequest, allow

EVERY_CLASS = "all classes"


@allow(*MEMBERS)
@require_safe
def tracking_page(request: UtilityRequest, slug: str, mechanism: str, period: Month | None = None) -> HttpResponse:
    planner, today = Planner(request.utility), clock.today()
    declared = next((each for used in planner.kinds.values() for each in used if each.name == mechanism), None)
    if declared is None or declared.tracker is None:
        raise Http404
    context: dict[str, Any] = {
        "title": declared.tracker.title,
        "mechanism": declared,
        "today": today,
        "verdict": selectors.verdict(planner, declared, today),
    }
    try:
        if period:
            progress = selectors.stored_progress(request.utility, declared, period)
        else:
            progress = selectors.running_span(request.utility, declared, today)
    except selectors.NotReady as waiting:
        return render(request, "tracking/page.html", context | {"not_ready": waiting})
    except Refusal as refusal:
        return render(request, "tracking/page.html", context | {"refusal": str(refusal)})
    context |= {"progress": progress, "earlier": progress.months[0] - 1, "later": progress.months[-1] + 1}
    if any(progress.classes.values()):
        context |= _figures(progress, request.GET.get("class", ""))
    return render(request, "tracking/page.html", context)


def _figures(progress: Progress, chosen: str) -> dict[str, Any]:
    if chosen and chosen not in progress.classes:
        raise Http404
    together = ledger.all_classes(progress)
    months, name = (progress.classes[chosen], f"class {chosen}") if chosen else (together, EVERY_CLASS)
    percent = progress.variance_percent.get(together[-1].month)
    return {
        "through": together[-1].month,
        "percent": None if percent is None else fixed(percent, 4),
        "band": ledger.band_text(progress),
        "variance_chart": ledger.variance_chart(progress),
        "classes": [ledger.line(each, entries) for each, entries in progress.classes.items()],
        "together": ledger.line(EVERY_CLASS, together),
        "chosen": chosen,
        "name": name,
        "opening": ledger.cents(progress.opening[chosen] if chosen else ledger.total(progress.opening.values())),
        "lines": [ledger.line(each.month.label, [each]) for each in months],
        "so_far": ledger.line("So far", months),
        "charts": ledger.ledger_charts(progress, name, months),
    }
