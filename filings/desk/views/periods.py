"""A period's page: what is in hand, what is missing, and the button that calculates it."""

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from calculations.engine.months import Month
from calculations.tariffs.selectors import pending_change_count
from filings.statements import preparation, selectors
from filings.statements.dead_ends import past_correcting, remedies
from filings.statements.models import ON_FILE, Status
from filings.statements.notice import is_before_go_live
from filings.statements.planning import Planner
from portal import clock
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


@allow(*MEMBERS, post=PREPARERS)
def period_page(request: UtilityRequest, slug: str, kind: str, period: Month) -> HttpResponse:
    planner = Planner(request.utility)
    filing_type = next((each for each in planner.kinds if each.code == kind), None)
    if filing_type is None or not (plan := planner.plan(filing_type, period)).mechanisms:
        raise Http404
    if request.method == "POST":
        only = request.POST.getlist("only") if "choosing" in request.POST else None
        filing = preparation.calculate(utility=request.utility, actor=request.user, kind=kind, period=period, only=only)
        return redirect("statements:filing", slug, filing.pk)
    filings = list(selectors.filings_of(request.utility).filter(kind=kind, period=str(period)))
    final = next((each for each in filings if each.status in ON_FILE), None)
    ended = past_correcting(final, clock.today()) if final else ""
    context = {
        "title": f"{filing_type.title}, {period.label}",
        "plan": plan,
        "filings": filings,
        "waiting": next((each for each in filings if each.is_open and each.status != Status.DRAFT), None),
        "final": final,
        "stops": final.standing.stops if final and filing_type.filed else [],
        "ended": ended,
        "remedies": remedies(final) if final and ended else [],
        "history": plan.schedule and is_before_go_live(request.utility, plan.schedule.start),
        "today": clock.today(),
        "pending_changes": pending_change_count(request.utility),
        "earlier": planner.next_period(filing_type, period, -1),
        "later": planner.next_period(filing_type, period),
    }
    return render(request, "statements/period.html", context)
