from datetime import date
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from calculations.setup.selectors import remaining_steps
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors import pending_change_count
from filings.accounts.selectors import standings
from filings.rates.days import DAY
from filings.statements.due import tasks
from filings.statements.models import ON_FILE, Filing
from filings.statements.selectors import filings_of
from filings.statements.standing import Stop
from portal import clock
from portal.approvals import waiting_in
from portal.utilities.access import MEMBERS, PREPARERS, SignedInRequest, UtilityRequest, allow, signed_in
from portal.utilities.models import Membership, Utility

# Each overview takes its own queries, so the front page fetches any further ones as they scroll into view.
OVERVIEWS_AT_ONCE = 4


def _overview(membership: Membership) -> dict[str, Any]:
    utility = membership.utility
    return {
        "utility": utility,
        "membership": membership,
        "can_prepare": membership.holds(PREPARERS),
        "tasks": tasks(utility, clock.today()),
        "setup_steps": len(remaining_steps(utility)),
        "pending_changes": pending_change_count(utility),
        "proposals": list(waiting_in(utility)),
        "books": standings(utility),
        "stops": _stops(utility, clock.today()),
    }


def _stops(utility: Utility, today: date) -> list[Stop]:
    """The suspensions and postponements that keep rates out of billing today, or will."""
    running = filings_of(utility).filter(status__in=ON_FILE, statement__effective_to__gte=today, orders__isnull=False)
    periods = {(each.kind, each.period) for each in running}
    stops = [
        stop
        for kind, period in sorted(periods)
        for filing in filings_of(utility).filter(kind=kind, period=period, status__in=ON_FILE)
        for stop in filing.standing.stops
        if max(today, stop.first) <= min(stop.last, (filing.superseded_from or date.max) - DAY)
    ]
    return list({stop.order.pk: stop for stop in stops}.values())


def _in_force(utility: Utility, day: date) -> list[tuple[Filing, list[str]]]:
    """Each statement with the mechanisms that it still sets: a yearly rate outlives the rest of its statement."""
    titles: dict[int, list[str]] = {}
    rates = utility.rates.standing().between(day, day).order_by("mechanism")
    for statement, name in rates.values_list("statement", "mechanism").distinct():
        titles.setdefault(statement, []).append(catalog_of(utility).get(name).title)
    return [(filing, titles[filing.statement.pk]) for filing in filings_of(utility).filter(statement__in=titles)]


@signed_in
@require_safe
def front_page(request: SignedInRequest) -> HttpResponse:
    memberships = list(request.user.memberships.select_related("utility").order_by("utility__name"))
    if len(memberships) == 1:
        return redirect("home:utility", memberships[0].utility.slug)
    # A utility that requires two-factor codes shows nothing until its own pages have checked for them.
    overviews = [
        {"utility": each.utility, "closed": True}
        if each.utility.requires_two_factor and not is_mfa_enabled(request.user)
        else (_overview(each) if position < OVERVIEWS_AT_ONCE else {"utility": each.utility, "later": True})
        for position, each in enumerate(memberships)
    ]
    return render(
        request, "home/front.html", {"title": "Your utilities", "overviews": overviews, "today": clock.today()}
    )


@allow(*MEMBERS)
@require_safe
def utility_page(request: UtilityRequest, slug: str) -> HttpResponse:
    today = clock.today()
    context = {
        "title": "Overview",
        "overview": _overview(request.membership),
        "today": today,
        "in_force": _in_force(request.utility, today),
    }
    return render(request, "home/utility.html", context)
