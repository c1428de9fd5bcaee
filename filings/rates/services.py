"""The only writers of published rates. Callers hold the utility's lock, so its rows commit in order of id."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from copy import copy
from datetime import date, timedelta

from django.db.models import Min

from filings.rates.models import PublishedRate
from portal import clock
from portal.audit.services import record
from portal.listeners import Listeners
from portal.refusal import Refusal

DAY = timedelta(days=1)

on_recorded: Listeners[[Sequence[PublishedRate]]] = Listeners()


def at_one_moment() -> AbstractContextManager[None]:
    """Rows written inside share their `recorded_at`, so that no `known_at` shows half of a change."""
    return clock.set_to(clock.now())


def publish(*, rates: Sequence[PublishedRate]) -> None:
    """Add one run's rates, which share their dates. A later period outranks them; they supersede anything else."""
    if not rates:
        return
    first = rates[0]
    start, end = first.effective_from, first.effective_to
    overlapping = first.utility.rates.filter(mechanism=first.mechanism).standing().between(start, end)
    successor = overlapping.filter(period__gt=first.period).aggregate(start=Min("effective_from"))["start"]
    if successor and successor <= start:
        raise Refusal(
            f"A later period's {first.title} is already on file from {successor}, so this one has no days left."
        )
    if successor:
        end = successor - DAY
    earlier = overlapping.filter(effective_from__lte=end)
    amend(rates=earlier, change=PublishedRate.Change.SUPERSEDED, ending=start - DAY)
    for rate in rates:
        rate.effective_to = end
    _record(rates)


def amend(
    *, rates: Iterable[PublishedRate], change: str, starting: date | None = None, ending: date | None = None
) -> None:
    """Narrow standing rates to these days. One with no day left is voided."""
    replacements = []
    for rate in rates:
        start = max(rate.effective_from, starting or date.min)
        end = min(rate.effective_to, ending or date.max)
        if (start, end) == (rate.effective_from, rate.effective_to):
            continue
        replacement = copy(rate)
        replacement.pk, replacement._state.adding = None, True
        replacement.replaces_id, replacement.change, replacement.void = rate.pk, change, start > end
        if not replacement.void:
            replacement.effective_from, replacement.effective_to = start, end
        replacements.append(replacement)
    _record(replacements)


def restore(*, rates: Sequence[PublishedRate], ending: date) -> None:
    """Add one run's rates again, on those of their days up to `ending` that no rate of the mechanism now covers."""
    if not rates or ending < rates[0].effective_from:
        return
    first = rates[0]
    start, end = first.effective_from, min(first.effective_to, ending)
    taken = first.utility.rates.filter(mechanism=first.mechanism).standing().between(start, end)
    spans = sorted(set(taken.values_list("effective_from", "effective_to")))
    restored = []
    for taken_from, taken_to in [*spans, (end + DAY, end)]:
        if start < taken_from:
            for rate in map(copy, rates):
                rate.effective_from, rate.effective_to = start, taken_from - DAY
                rate.change = PublishedRate.Change.RESTORED
                restored.append(rate)
        start = max(start, taken_to + DAY)
    _record(restored)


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
