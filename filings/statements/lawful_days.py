"""Which statement's rates are lawful on each day, and bringing the published rates into line with that.

A statement has the days that it prints, less those that an order stops. Where several have a day, the later period
wins, and then the later filing.
"""

from datetime import date, timedelta
from functools import reduce
from operator import or_

from calculations.runs.models import Run
from filings.rates import services as rates
from filings.rates.days import RateDays, days_of
from filings.rates.models import DAY_FIELDS, PublishedRate, RateQuerySet
from filings.statements.content import dates_of, rates_of
from filings.statements.models import Filing, Statement, Status
from filings.statements.selectors import filings_of

Change = PublishedRate.Change
_NEVER_STOOD = (Status.REJECTED, Status.WITHDRAWN)  # only one entered in error is withdrawn once it is on file
_BATCHES_OUTLAST = timedelta(days=31)  # the most by which batch dates run past a statement's last day


def rates_fixed_by(statement: Statement, run: Run, day: date) -> list[PublishedRate]:
    """The rows that filing this statement publishes from that day, unsaved."""
    copied = ("mechanism", "name", "key", "title", "line", "value", "unit", "service_classes", "usage")
    dates = dates_of(run, day)
    return [
        PublishedRate(
            utility=statement.utility,
            statement=statement,
            run=run,
            period=run.period,
            effective_from=dates["from"],
            effective_to=dates["to"],
            batch_from=dates.get("batch_from"),
            batch_to=dates.get("batch_to"),
            **{field: rate[field] for field in copied},
        )
        for rate in rates_of(run, day)
        if dates["from"] <= dates["to"]
    ]


def settle_rates(filing: Filing, *, added_as: str = Change.RESTORED, must_have_days: bool = False) -> None:
    """Write the rows that this filing's step calls for, on its own rates and those of the statements beside it.

    `added_as` is the change that its own new rows show. The caller holds the lock, and has saved the step.
    """
    statement = filing.statement
    beside = filings_of(filing.utility).filter(
        kind=filing.kind,
        statement__receipt__isnull=False,
        statement__effective_from__lte=statement.effective_to + _BATCHES_OUTLAST,
        statement__effective_to__gte=statement.effective_from - _BATCHES_OUTLAST,
    )
    ranked = list(beside.order_by("-period", "-pk"))
    with rates.at_one_moment():
        for own in filing.current_runs:
            runs = {each: run for each in ranked for run in each.current_runs if run.mechanism == own.mechanism}
            lawful = _share_out(runs)
            if must_have_days and not lawful[filing] and _unstopped(ranked[ranked.index(filing)], own):
                successor = min(each.statement.effective_from for each in runs if each.period > filing.period)
                raise rates.no_days_left(own.declaration.title, successor)
            _write(runs, lawful, filing, added_as)
    _mark_superseded([each for each in ranked if each.period == filing.period])


def _printed(filing: Filing, run: Run) -> RateDays:
    dates = dates_of(run, filing.statement.effective_from)
    calendar = days_of(dates["from"], dates["to"])
    return RateDays(calendar, days_of(dates["batch_from"], dates["batch_to"]) if "batch_from" in dates else calendar)


def _unstopped(filing: Filing, run: Run) -> RateDays:
    days = RateDays() if filing.status in _NEVER_STOOD else _printed(filing, run)
    for stop in filing.standing.stops:
        days -= days.within(stop.first, stop.last)
    return days


def _share_out(runs: dict[Filing, Run]) -> dict[Filing, RateDays]:
    """Each filing's days, given the filings in order of rank.

    One that runs to its own end also ends those below it, which a moved billing batch can leave on file for longer.
    """
    every = reduce(or_, (_printed(filing, run) for filing, run in runs.items()))
    taken, lawful = RateDays(), {}
    for filing, run in runs.items():
        printed, own = _printed(filing, run), _unstopped(filing, run)
        lawful[filing] = own - taken
        taken |= own | RateDays(
            _after_the_end(every.calendar, printed.calendar, own.calendar),
            _after_the_end(every.batch, printed.batch, own.batch),
        )
    return lawful


def _after_the_end(every: frozenset[date], printed: frozenset[date], own: frozenset[date]) -> frozenset[date]:
    end = max(printed, default=None)
    return frozenset(day for day in every if day > end) if end and end in own else frozenset()


def _rows(filing: Filing) -> RateQuerySet:
    return PublishedRate.objects.filter(statement=filing.pk).standing(by_batch=True)


def _held(rows: RateQuerySet) -> RateDays:
    return rates.days_held(rows.order_by().values_list(*DAY_FIELDS).distinct())


def _write(runs: dict[Filing, Run], lawful: dict[Filing, RateDays], moved: Filing, added_as: str) -> None:
    """Record the changes that bring the published rates into line with their lawful days.

    Days are taken away before any are given, so that the feed of changes never shows two rates for one day.
    """
    # Only this period's days are given: a statement further off may be outranked by one that is not in view.
    in_view = reduce(or_, (_printed(filing, run) for filing, run in runs.items() if filing.period == moved.period))
    missing = {}
    for filing, run in runs.items():
        rows = _rows(filing).filter(run=run)
        held = _held(rows)
        missing[filing] = (lawful[filing] & in_view) - held
        if stopped := held - _unstopped(filing, run):
            rates.take_away(rates=rows.all(), days=stopped, change=_why_stopped(filing, min(stopped.either)))
        if displaced := held - stopped - lawful[filing]:
            rates.take_away(rates=rows.all(), days=displaced, change=Change.SUPERSEDED)
    for filing, run in runs.items():
        if missing[filing]:
            fixed = rates_fixed_by(filing.statement, run, filing.statement.effective_from)
            rates.add(rates=fixed, days=missing[filing], change=added_as if filing == moved else Change.RESTORED)


def _why_stopped(filing: Filing, day: date) -> str:
    if filing.status == Status.REJECTED:
        return Change.REJECTED
    if filing.status == Status.WITHDRAWN:
        return Change.SUPERSEDED
    stop = filing.standing.stop_on(day)
    return Change.SUSPENDED if stop and stop.is_suspension else Change.POSTPONED


def _mark_superseded(of_one_period: list[Filing]) -> None:
    """Note the day from which each statement of a period is superseded.

    That is the day when a later one takes all that it had left.
    """
    held_later: dict[str, frozenset[date]] = {}
    for filing in of_one_period:
        held = {run.mechanism: _held(_rows(filing).filter(run=run)).either for run in filing.current_runs}
        last = max((day for days in held.values() for day in days), default=date.min)
        taken = (day for name in held for day in held_later.get(name, ()) if last < day <= filing.standing.ends)
        since = None if filing.status in _NEVER_STOOD else min(taken, default=None)
        if since != filing.superseded_from:
            Filing.objects.filter(pk=filing.pk).update(superseded_from=since)
        held_later |= {name: days | held_later.get(name, frozenset()) for name, days in held.items()}
