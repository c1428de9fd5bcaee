from collections.abc import Iterable
from datetime import date
from itertools import accumulate
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from calculations.setup.selectors import RUNNING_RATES, remaining_steps
from calculations.tariffs.selectors import pending_change_count
from filings.accounts.selectors import BookStanding, standings
from filings.home.in_force import charges_in_force, coming_starts
from filings.home.work import WorkRow, WorkTable
from filings.rates.days import DAY
from filings.statements.due import read_ahead, tasks, urgency
from filings.statements.models import ON_FILE
from filings.statements.selectors import filings_of
from filings.statements.standing import Stop
from portal import clock
from portal.approvals import waiting_in
from portal.utilities.access import MEMBERS, SignedInRequest, UtilityRequest, allow, signed_in
from portal.utilities.models import Membership, Utility

# Each overview takes its own queries, so the front page fetches any further ones as they scroll into view.
OVERVIEWS_AT_ONCE = 4
RATES_AT_ONCE = 12


def _overview(membership: Membership) -> dict[str, Any]:
    utility = membership.utility
    found = tasks(utility, clock.today())
    read_ahead(utility, found)
    steps = remaining_steps(utility)
    return {
        "utility": utility,
        "membership": membership,
        "tasks": found,
        "setup_steps": len(steps),
        "no_rate_today": next((step for step in steps if step.code == RUNNING_RATES), None),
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


def _work(request: HttpRequest, overviews: Iterable[dict[str, Any]]) -> WorkTable:
    rows = [WorkRow(task, each["membership"]) for each in overviews for task in each.get("tasks", ())]
    return WorkTable(request, sorted(rows, key=lambda row: urgency(row.task, clock.today())))


def _in_force(utility: Utility, books: list[BookStanding]) -> dict[str, Any]:
    kept = [each for each in books if each.book.balance]
    charges = [
        (charge, [each for each in kept if each.book.mechanism == charge.mechanism])
        for charge in charges_in_force(utility, clock.today())
    ]
    rows = accumulate(len(charge.rates) for charge, _ in charges)
    fitting = sum(count <= RATES_AT_ONCE for count in rows)
    return {
        "in_force": charges[:fitting],
        "more_in_force": charges[fitting:],
        "has_balances": any(own for _, own in charges),
        "coming_starts": coming_starts(utility, clock.today()),
    }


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
    context = {
        "title": "Your utilities",
        "overviews": overviews,
        "work": _work(request, overviews),
        "today": clock.today(),
    }
    return render(request, "home/front.html", context)


@allow(*MEMBERS)
@require_safe
def utility_page(request: UtilityRequest, slug: str) -> HttpResponse:
    overview = _overview(request.membership)
    context = {
        "title": "Overview",
        "overview": overview,
        "work": _work(request, [overview]),
        "today": clock.today(),
        "corrections_wait": any(each.corrections for each in overview["books"]),
        **_in_force(request.utility, overview["books"]),
    }
    return render(request, "home/utility.html", context)
