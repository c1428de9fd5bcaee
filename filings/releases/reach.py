"""How far into a month the data in hand goes."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.core.cache import caches

from calculations.engine.case import Case
from calculations.engine.hours import hours_between
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.engine.publication import EffectiveSpan
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import BulkTable
from calculations.runs.evaluation import evaluate
from calculations.runs.frozen import FiledRun, FrozenCase, freeze
from filings.releases.selectors import DAY, days_between, holds
from filings.statements.daily import through
from filings.statements.selectors import filed_history
from portal import clock
from portal.audit.digests import digest_of
from portal.utilities.models import Utility


class Reach(NamedTuple):
    """How far a month's prices can be worked out.

    `last` is the stretch's last day that can be priced. `obstacle` is empty if the next has merely not come in.
    """

    stretch: EffectiveSpan
    last: date | None
    obstacle: str = ""


def stretches(
    utility: Utility, mechanism: Mechanism, period: Month, history: Sequence[FiledRun]
) -> list[EffectiveSpan]:
    """The days of each statement that the month's prices rest on. There are several after a correction.

    A run prices all its days on the statement in force on its last, so it speaks only for that statement's stretch.
    """
    if not mechanism.requires:
        return [EffectiveSpan(period.first_day, period.last_day)]
    ids = set(utility.runs.filter(mechanism__in=mechanism.requires, period=str(period)).values_list("pk", flat=True))
    terms = sorted({filed.term for filed in history if filed.run_id in ids})
    # The days before a late statement have no other, and its approval warns of that.
    return [EffectiveSpan(period.first_day, terms[0].end), *terms[1:]] if terms else []


def reaches(utility: Utility, mechanism: Mechanism, period: Month, history: Sequence[FiledRun]) -> list[Reach]:
    """One for each stretch. With no statement on file there is one all the same, whose obstacle says so."""
    terms = stretches(utility, mechanism, period, history) or [EffectiveSpan(period.first_day, period.last_day)]
    return [_cached_reach(utility, mechanism, period, history, stretch) for stretch in terms]


def _cached_reach(
    utility: Utility, mechanism: Mechanism, period: Month, history: Sequence[FiledRun], stretch: EffectiveSpan
) -> Reach:
    frozen = freeze(utility, mechanism, period, history, [through(mechanism, stretch.start)])
    key = f"reach-{digest_of([utility.pk, mechanism.name, stretch, frozen.as_json()])}"
    found = caches["process"].get_or_set(key, lambda: _reach(mechanism, frozen, stretch), 3600)
    assert found is not None
    return found


def _reach(mechanism: Mechanism, frozen: FrozenCase, stretch: EffectiveSpan) -> Reach:
    """A trial of the stretch's first day shows which series are read. The rest is how long they stay whole."""
    try:
        case = mechanism.calculate(frozen.thaw(mechanism)).case
    except CaseRefusal as refusal:
        return Reach(stretch, None, str(refusal))
    series = [(read.dataset, read.key) for read in case.series_read.values()]

    def lack(day: date) -> str:
        try:
            for dataset, name in series:
                case.hourly(dataset, name, hours_between(frozen.period.first_day, day))
        except CaseRefusal as refusal:
            return str(refusal)
        return ""

    days = days_between(*stretch)
    last = days[bisect_left(days, True, key=lambda day: bool(lack(day))) - 1]
    begun = last < stretch.end and any(_last_day_held(case, dataset.name) > last for dataset, _ in series)
    return Reach(stretch, last, lack(last + DAY) if begun else "")


def _last_day_held(case: Case, dataset: str) -> date:
    table = case.tables[dataset]
    assert isinstance(table, BulkTable)
    return clock.new_york_date(table.frame["time"].sort().item(-1))


def overrides_for_signing(utility: Utility, mechanism: Mechanism, period: Month) -> list[ParameterRow]:
    """A run for a supervisor ends at the last complete day: that of a stretch with a held change, if one has any."""
    if not mechanism.filing.daily:
        return []
    history = filed_history(utility)
    found = reaches(utility, mechanism, period, history)
    priced = [EffectiveSpan(reach.stretch.start, reach.last) for reach in found if reach.last]
    if not priced:
        return [through(mechanism, period.first_day)]  # the run's refusal then names what is lacking
    if priced == [EffectiveSpan(period.first_day, period.last_day)] and _calculates_whole(
        utility, mechanism, period, history
    ):
        return []
    held = holds(utility, mechanism).values_list("release__day", flat=True)
    changed = (term for day in held for term in priced if term.start <= day <= term.end)
    return [through(mechanism, next(changed, priced[-1]).end)]


def _calculates_whole(utility: Utility, mechanism: Mechanism, period: Month, history: Sequence[FiledRun]) -> bool:
    """Whether the whole month can be calculated.

    A whole month gives monthly figures too, but needs data that the hourly prices must not wait for.
    """
    try:
        evaluate(mechanism, freeze(utility, mechanism, period, history), to_publish=False)
    except CaseRefusal:
        return False
    return True
