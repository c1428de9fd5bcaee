"""The average of one series' released prices over a billing period."""

from collections.abc import Iterator
from datetime import date, datetime
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Q

from calculations.engine.case import Case
from calculations.engine.hours import hours_between
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.engine.parameters import ParameterRow
from calculations.engine.refusals import CaseRefusal
from calculations.inputs.selectors import load_tables, slices_in_force
from calculations.tariffs.models import ParameterChange
from filings.releases.selectors import days_text, standing, unreleased
from portal.refusal import Refusal
from portal.utilities.models import Utility


class Weighting(StrEnum):
    LOAD = "load"
    HOURS = "hours"


class Average(NamedTuple):
    value: str
    hours: int
    method: str
    releases: list[int]


def average(
    utility: Utility,
    mechanism: Mechanism,
    key: str,
    first: date,
    last: date,
    weighting: Weighting,
    known_at: datetime | None = None,
) -> Average:
    """Of the prices as released, so that billing can reproduce it. It is rounded once, to their places."""
    releases = standing(utility, mechanism, first, last, known_at=known_at)
    days = {each.day: (each.pk, each.prices[key]) for each in releases.iterator(32) if key in each.prices}
    if gaps := unreleased(first, last, days):
        lacking = sum(len(hours_between(*gap)) for gap in gaps)
        raise Refusal(
            f"There is no average for this period: {mechanism.title} for {key} is not released for "
            f"{days_text(gaps)} ({lacking:,} hours)."
        )
    prices = [price for _, day in days.values() for price in day]
    weights = [Fraction(1)] * len(prices)
    method = f"Σ released price ÷ {len(prices):,} hours: every hour counts alike."
    if weighting == Weighting.LOAD:
        loads = list(_loads(utility, mechanism, key, first, last, known_at))
        weights, sources = [load for _, month in loads for load in month], dict.fromkeys(name for name, _ in loads)
        method = f"Σ (released price × load) ÷ Σ load over {len(prices):,} hours, with {' and '.join(sources)}."
        if sum(weights) <= 0:
            raise Refusal(f"There is no load-weighted average: {' and '.join(sources)} does not add up to above zero.")
    value = sum(Fraction(price) * weight for price, weight in zip(prices, weights, strict=True)) / sum(weights)
    places = len(prices[0].partition(".")[2])
    return Average(fixed(Fraction(value), places), len(prices), method, [pk for pk, _ in days.values()])


def _loads(
    utility: Utility, mechanism: Mechanism, key: str, first: date, last: date, known_at: datetime | None
) -> Iterator[tuple[str, list[Fraction]]]:
    """Month by month, since a class may be given another series from one month to the next."""
    if mechanism.weighting is None:
        raise Refusal(f"{mechanism.title} has no load to be weighted by.")
    months, parameters = Month.of(first).through(Month.of(last)), _parameters(utility, known_at)
    scope = Q(dataset=mechanism.weighting.dataset.name, partition__in=list(map(str, months)))
    slices = list(slices_in_force(utility, scope & Q(version__created_at__lte=known_at) if known_at else scope))
    for month in months:
        case = Case(month, load_tables(piece for piece in slices if piece.partition == str(month)), parameters)
        hours = hours_between(max(first, month.first_day), min(last, month.last_day))
        try:
            numerators, denominator = mechanism.weighting.series(case, key, hours).values
        except CaseRefusal as refusal:
            raise Refusal(f"There is no load-weighted average for this period. {refusal}") from None
        source = " and ".join(f"the series {name} of {dataset}" for dataset, name, _ in case.series_read)
        yield source, [Fraction(numerator, denominator) for numerator in numerators]


def _parameters(utility: Utility, known_at: datetime | None) -> list[ParameterRow]:
    approved = ParameterChange.objects.filter(utility=utility).approved()
    if known_at:
        approved = approved.filter(decision__at__lte=known_at)
    latest = {change.subject: change for change in approved.select_related("revision__leaf", "decision").order_by("pk")}
    return [change.row for change in latest.values() if change.value]
