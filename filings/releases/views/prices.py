"""What the page of a daily release shows."""

from datetime import date
from typing import Any

from calculations.engine.hours import hours_between
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from filings.releases import prices, selectors
from filings.releases.averages import Weighting, average
from filings.releases.days import hour_text
from filings.releases.declarations import price_kind
from filings.releases.forms import BillingPeriodForm
from filings.releases.services import RELEASE
from filings.releases.tasks import DailyMonths
from filings.statements.due import Task
from filings.statements.models import Filing
from filings.statements.planning import Planner
from portal import clock
from portal.jobs import Job
from portal.refusal import Refusal
from portal.ui.charts import Series, chart
from portal.utilities.access import UtilityRequest
from portal.utilities.models import Utility

AVERAGES = {Weighting.LOAD: "Average, weighted by load", Weighting.HOURS: "Simple average of the hours"}


def price_context(
    request: UtilityRequest, mechanism: Mechanism, period: Month, filing: Filing | None
) -> dict[str, Any]:
    utility, planner = request.utility, Planner(request.utility)
    standing = selectors.standing(utility, mechanism, period.first_day, period.last_day)
    releases = list(standing.select_related("approval__approved_by", "hold"))
    jobs = Job.objects.filter(
        utility=utility, kind=RELEASE, arguments={"mechanism": mechanism.name, "period": str(period)}
    )
    task = Task(planner.plan(mechanism.filing, period), filing) if filing else None
    context: dict[str, Any] = {
        "task": task or DailyMonths(planner, mechanism, clock.today()).task(period),
        "job": jobs.order_by("pk").last(),
        "releases": releases,
        "held": [release.hold for release in releases if hasattr(release, "hold")],
        "unreleased": selectors.days_text(
            selectors.unreleased(period.first_day, period.last_day, {release.day for release in releases})
        ),
    }
    if releases:
        context["warnings"] = releases[-1].run.outcome.warnings
        keys = prices.keys_in(releases)
        usual = {"series": keys[0], "first": str(releases[0].day), "last": str(releases[-1].day)}
        context["form"] = form = BillingPeriodForm(usual | request.GET.dict(), mechanism=mechanism, keys=keys)
        if form.is_valid():
            context |= _billing_period(utility, mechanism, **form.cleaned_data)
    return context


def _billing_period(utility: Utility, mechanism: Mechanism, series: str, first: date, last: date) -> dict[str, Any]:
    kind, averages, refusals = price_kind(mechanism), {}, []
    for weighting, title in AVERAGES.items():
        try:
            averages[title] = average(utility, mechanism, series, first, last, weighting)
        except Refusal as refusal:
            refusals.append(str(refusal))
    released = {
        hour: price
        for release in selectors.standing(utility, mechanism, first, last).iterator(32)
        for hour, price in zip(release.hours, release.prices.get(series, ()), strict=False)
    }
    hours = hours_between(first, last)
    drawn = chart(
        title=kind.titled(series),
        labels=list(map(hour_text, hours)),
        series=[Series(kind.title, [released.get(hour) for hour in hours])],
        unit=kind.unit,
    )
    return {"averages": averages, "refusals": list(dict.fromkeys(refusals)), "unit": kind.unit, "chart": drawn}
