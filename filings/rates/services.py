"""The only writers of published rates. Callers hold the utility's lock, so its rows commit in order of id."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from copy import copy
from datetime import date
from functools import reduce
from itertools import zip_longest
from operator import or_
from typing import Any

from django.db.models import Min

from calculations.engine.publication import EffectiveSpan
from filings.rates.days import DAY, RateDays, spans_of
from filings.rates.models import DAY_FIELDS, PublishedRate, RateQuerySet
from portal import clock
from portal.audit.services import record
from portal.hooks import Listeners
from portal.refusal import Refusal

_Stretch = tuple[EffectiveSpan | None, EffectiveSpan | None]  # one row's calendar days and batch dates

on_recorded: Listeners[[Sequence[PublishedRate]]] = Listeners()


def at_one_moment() -> AbstractContextManager[None]:
    """Rows written inside share their `recorded_at`, so that no `known_at` shows half of a change."""
    return clock.set_to(clock.now())


def publish(*, rates: Sequence[PublishedRate]) -> None:
    """Add one run's rates, which share their dates. A later period outranks them; they supersede anything else."""
    if not rates:
        return
    first = rates[0]
    overlapping = _standing_beside(first).between(first.effective_from, first.effective_to)
    successor = overlapping.filter(period__gt=first.period).aggregate(start=Min("effective_from"))["start"]
    days = first.days.within(date.min, successor - DAY if successor else date.max)
    if not days:
        raise no_days_left(first.title, successor)
    earlier = overlapping.filter(effective_from__lte=max(days.either))
    amend(rates=earlier, change=PublishedRate.Change.SUPERSEDED, ending=first.effective_from - DAY)
    add(rates=rates, days=days, change=PublishedRate.Change.PUBLISHED)


def no_days_left(title: str, successor: date) -> Refusal:
    return Refusal(f"A later period's {title} is already on file from {successor}, so this one has no days left.")


def amend(
    *, rates: Iterable[PublishedRate], change: str, starting: date | None = None, ending: date | None = None
) -> None:
    """Narrow standing rates to these days. One with no day left is voided."""
    rows = list(rates)
    held = days_held(tuple(getattr(rate, field) for field in DAY_FIELDS) for rate in rows)
    take_away(rates=rows, days=held - held.within(starting or date.min, ending or date.max), change=change)


def restore(*, rates: Sequence[PublishedRate], ending: date) -> None:
    """Add one run's rates again, on those of their days up to `ending` that no rate of the mechanism now covers."""
    if rates:
        first = rates[0]
        others = _standing_beside(first).between(first.effective_from, first.effective_to)
        free = first.days.within(date.min, ending) - days_held(others.values_list(*DAY_FIELDS))
        add(rates=rates, days=free, change=PublishedRate.Change.RESTORED)


def _standing_beside(rate: PublishedRate) -> RateQuerySet:
    return rate.utility.rates.filter(mechanism=rate.mechanism).standing(by_batch=True)


def days_held(rows: Iterable[tuple[Any, ...]]) -> RateDays:
    """All the days of these rows, each given as the values of `DAY_FIELDS`."""
    return reduce(or_, (RateDays.of_row(*row) for row in set(rows)), RateDays())


def add(*, rates: Sequence[PublishedRate], days: RateDays, change: str) -> None:
    """Add one run's unsaved rates on these days, with a row for each unbroken stretch."""
    stretches = _stretches(days)
    _record([_dated(rate, stretch, change) for stretch in stretches for rate in rates])


def take_away(*, rates: Iterable[PublishedRate], days: RateDays, change: str) -> None:
    """Replace the standing rates that have any of these days by rows without them."""
    left_of: dict[tuple[Any, ...], list[_Stretch]] = {}
    replacements, remainders = [], []
    for rate in rates:
        dates = tuple(getattr(rate, field) for field in DAY_FIELDS)
        if dates not in left_of:
            left_of[dates] = (_stretches(rate.days - days) or [(None, None)]) if rate.days & days else []
        if left_of[dates]:
            first, *others = left_of[dates]
            replacements.append(_dated(rate, first, change, replaces=rate.pk))
            remainders += [_dated(rate, stretch, PublishedRate.Change.RESTORED) for stretch in others]
    _record(replacements)
    _record(remainders)


def _stretches(days: RateDays) -> list[_Stretch]:
    return list(zip_longest(spans_of(days.calendar), spans_of(days.batch)))


def _dated(rate: PublishedRate, stretch: _Stretch, change: str, replaces: int | None = None) -> PublishedRate:
    """An unsaved copy of the rate with these days."""
    (calendar, batch), row = stretch, copy(rate)
    row.pk, row._state.adding = None, True
    row.replaces_id, row.change, row.void = replaces, change, calendar is None
    if calendar:
        row.effective_from, row.effective_to = calendar
    if batch is None and calendar:
        batch = EffectiveSpan(calendar.start, calendar.start - DAY)
    if batch is None:
        row.batch_from = row.batch_to = None
    elif rate.batch_from or not calendar or batch.start != calendar.start:
        row.batch_from, row.batch_to = batch
    else:
        row.batch_to = None if batch == calendar else batch.end
    return row


def _record(rates: Sequence[PublishedRate]) -> None:
    if not rates:
        return
    now = clock.now()
    for rate in rates:
        rate.recorded_at = now
    PublishedRate.objects.bulk_create(rates)
    first = rates[0]
    record(
        utility=first.utility,
        actor=None,
        action=f"rates.{first.change}",
        subject=first.statement,
        summary=f"{first.change.capitalize()} {len(rates)} of the {first.mechanism} rates of {first.statement}",
        details={"rates": {rate.pk: rate.fingerprint() for rate in rates}},
    )
    on_recorded.announce(rates)
