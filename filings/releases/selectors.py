"""What has been released, now or at an earlier moment."""

from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta

from django.db.models import Max, QuerySet

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month, long_date
from calculations.engine.publication import EffectiveSpan
from filings.releases.models import Hold, Release
from filings.releases.stops import Stops
from filings.statements.models import Statement
from portal.utilities.models import Utility

DAY = timedelta(days=1)
LONGEST_RANGE_DAYS = 366


def newest_releases(
    utility: Utility,
    mechanism: Mechanism,
    first: date,
    last: date,
    *,
    known_at: datetime | None = None,
    newest: int | None = None,
) -> QuerySet[Release]:
    """Each released day's release, by day. Those made after `known_at`, or after the id `newest`, do not count."""
    made = utility.releases.filter(mechanism=mechanism.name, day__range=(first, last))
    if known_at:
        made = made.filter(released_at__lte=known_at)
    if newest is not None:
        made = made.filter(pk__lte=newest)
    latest = made.values("day").annotate(latest=Max("pk")).values("latest")
    return Release.objects.filter(pk__in=latest).order_by("day")


def standing(
    utility: Utility,
    mechanism: Mechanism,
    first: date,
    last: date,
    *,
    known_at: datetime | None = None,
    newest: int | None = None,
) -> QuerySet[Release]:
    """What billing may use: nothing for a day that a Commission order has taken from the statement beneath it."""
    releases = newest_releases(utility, mechanism, first, last, known_at=known_at, newest=newest)
    return Stops(utility, mechanism, first, last, known_at).still_usable(releases)


def approvals(utility: Utility, mechanism: Mechanism, known_at: datetime | None = None) -> QuerySet[Statement]:
    """A mechanism's approvals, newest first, so that a period's first is the one that stands."""
    found = utility.statements.filter(filing__kind=mechanism.filing.code).order_by("-approved_at", "-pk")
    return found.filter(approved_at__lte=known_at) if known_at else found


def approval_of(
    utility: Utility, mechanism: Mechanism, period: Month, known_at: datetime | None = None
) -> Statement | None:
    found = approvals(utility, mechanism, known_at).filter(filing__period=str(period))
    return found.select_related("filing", "approved_by").first()


def approved_months(utility: Utility, mechanism: Mechanism) -> list[Month]:
    return sorted(
        {Month.parse(each) for each in approvals(utility, mechanism).values_list("filing__period", flat=True)}
    )


def holds(utility: Utility, mechanism: Mechanism) -> QuerySet[Hold]:
    return Hold.objects.filter(release__utility=utility, release__mechanism=mechanism.name).order_by("release__day")


def days_between(first: date, last: date) -> list[date]:
    return [first + DAY * offset for offset in range((last - first).days + 1)]


def spans(days: Iterable[date]) -> list[EffectiveSpan]:
    """Days in order, with neighbours joined."""
    found: list[EffectiveSpan] = []
    for day in days:
        if found and found[-1].end + DAY == day:
            found[-1] = EffectiveSpan(found[-1].start, day)
        else:
            found.append(EffectiveSpan(day, day))
    return found


def unreleased(first: date, last: date, released: Collection[date]) -> list[EffectiveSpan]:
    return spans(day for day in days_between(first, last) if day not in released)


def days_text(terms: Iterable[EffectiveSpan]) -> str:
    return "; ".join(long_date(start) + ("" if start == end else f" to {long_date(end)}") for start, end in terms)


def range_fault(first: date, last: date) -> str:
    """Why these days cannot be asked for; empty if they can."""
    if last < first:
        return f"The last day cannot be before the first, which is {first}."
    if (last - first).days >= LONGEST_RANGE_DAYS:
        return f"Ask for at most {LONGEST_RANGE_DAYS} days at a time."
    return "" if first.year >= 1900 and last.year < 2200 else "Give days in the years 1900 to 2199."
