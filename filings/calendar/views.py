import calendar
from datetime import date
from typing import NamedTuple

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.engine.months import Month
from filings.calendar.entries import Calendar, Entry
from filings.calendar.feed import ical
from portal import clock
from portal.refusal import Refusal
from portal.tokens.models import Scope
from portal.tokens.services import MAX_DAYS, issue_token
from portal.ui.repeats import only_once
from portal.utilities.access import MEMBERS, TokenRequest, UtilityRequest, allow, token_scope

YEAR = 12


class Day(NamedTuple):
    date: date
    entries: list[Entry]


@allow(*MEMBERS)
@require_safe
def month_page(request: UtilityRequest, slug: str) -> HttpResponse:
    today = clock.today()
    month = _month_asked(request.GET.get("month")) or Month.of(today)
    dates = Calendar(request.utility, month, month + YEAR - 1, today)
    weeks = calendar.Calendar(calendar.SUNDAY).monthdatescalendar(month.year, month.number)
    in_month = [entry for entry in dates.entries if Month.of(entry.day) == month]
    context = {
        "title": "Calendar",
        "month": month,
        "earlier": month - 1,
        "later": month + 1,
        "today": today,
        "weeks": [[Day(day, [entry for entry in in_month if entry.day == day]) for day in week] for week in weeks],
        "entries": dates.entries,
        "undated": list({task.plan.kind: task for task in reversed(dates.undated)}.values()),
    }
    return render(request, "calendar/month.html", context)


def _month_asked(text: str | None) -> Month | None:
    try:
        month = Month.parse(text) if text else None
    except ValueError:
        month = None
    if text and not (month and 1990 <= month.year <= 2100):
        raise Refusal(f"The calendar has no month {text!r}. Write it like 2025-01.")
    return month


@allow(*MEMBERS, post=MEMBERS)
@require_POST
def subscribe(request: UtilityRequest, slug: str) -> HttpResponse:
    with only_once(request, "address"):
        token, secret = issue_token(
            utility=request.utility, actor=request.user, name="Calendar feed", scopes=[Scope.CALENDAR], days=MAX_DAYS
        )
    address = f"{settings.BASE_URL}{reverse('calendar:feed', args=[slug])}?token={secret}"
    context = {"title": "Add this to your calendar", "token": token, "secret": address}
    return render(request, "calendar/subscribed.html", context)


@token_scope(Scope.CALENDAR, query_parameter="token")
@require_safe
def feed(request: TokenRequest, slug: str) -> HttpResponse:
    today = clock.today()
    entries = Calendar(request.utility, Month.of(today) - YEAR, Month.of(today) + YEAR, today).entries
    headers = {"Content-Type": "text/calendar; charset=utf-8", "Cache-Control": "private, no-store"}
    return HttpResponse(ical(request.utility, entries), headers=headers)
