"""Releasing days. A signature releases what it saw; after it, a day that is new needs none."""

from collections.abc import Collection, Mapping
from datetime import date

from django.db import transaction

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.runs.frozen import FiledRun, FrozenCase, freeze
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from calculations.runs.services import compute_run, start_run
from filings.releases.days import Prices, already_released, change_text, prices_by_day
from filings.releases.events import on_prices_released
from filings.releases.models import Hold, Release
from filings.releases.reach import reaches
from filings.releases.selectors import approval_of
from filings.releases.stops import Stops
from filings.statements.daily import through
from filings.statements.models import Statement
from filings.statements.selectors import filed_history
from portal.audit.services import record
from portal.jobs import Job, enqueue
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

RELEASE = "releases.release_days"
RELEASED = "release.made"


def release_signed(*, approval: Statement, run: Run) -> None:
    """Release the prices that an approval signs.

    It is called in the approval's own transaction, so that the signature and its prices stand or fall together.
    """
    days = prices_by_day(run)
    released = already_released(run, days)
    wanted = _wanting_prices(run, days, released)
    changed = {day: prices for day, prices in days.items() if day in wanted or released[day].prices != prices}
    _release_days(run, changed, approval, signed=True)
    Hold.objects.filter(release__in=released.values()).delete()


@transaction.atomic
def request_release(*, utility: Utility, actor: User, mechanism: Mechanism, period: Month) -> Job:
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    _approval(utility, mechanism, period)
    title = f"Releasing {mechanism.title} for {period.label}"
    arguments = {"mechanism": mechanism.name, "period": str(period)}
    return enqueue(kind=RELEASE, utility=utility, actor=actor, title=title, arguments=arguments)


def release_complete_days(*, utility: Utility, actor: User, mechanism: Mechanism, period: Month) -> None:
    """Release each complete day that is new, and hold each that has changed. A second call changes nothing.

    The calculation holds no lock, so it starts again if its inputs change meanwhile.
    """
    settled = False
    while not settled:
        history = filed_history(utility)
        ends = [reach.last for reach in reaches(utility, mechanism, period, history) if reach.last]
        settled = all(_settle(_run_through(utility, actor, mechanism, day, history)) for day in ends)


def _approval(utility: Utility, mechanism: Mechanism, period: Month) -> Statement:
    approval = approval_of(utility, mechanism, period)
    if approval is None:
        raise Refusal(f"No day of {period.label} can be released until a supervisor has approved the month.")
    return approval


def _run_through(utility: Utility, actor: User, mechanism: Mechanism, day: date, history: list[FiledRun]) -> Run:
    period, overrides = Month.of(day), [through(mechanism, day)]
    runs = with_outcomes(utility.runs.filter(mechanism=mechanism.name, period=str(period), to_publish=True))
    wanted = freeze(utility, mechanism, period, history, overrides)
    run = next((run for run in runs if FrozenCase.of(run) == wanted), None) or start_run(
        utility=utility, actor=actor, mechanism=mechanism, period=period, history=history, overrides=overrides
    )
    compute_run(run=run)
    return runs.get(pk=run.pk)


def _settle(run: Run) -> bool:
    """Release or hold a run's days. It gives False if the run is already out of date."""
    days = prices_by_day(run) if run.succeeded else {}
    with transaction.atomic():
        lock_utility(run.utility)
        frozen = FrozenCase.of(run)
        if frozen != freeze(run.utility, run.declaration, run.month, filed_history(run.utility), frozen.overrides):
            return False
        if not run.succeeded:
            raise Refusal(run.outcome.refusal)
        approval, released = _approval(run.utility, run.declaration, run.month), already_released(run, days)
        held = {hold.pk: hold.change for hold in Hold.objects.filter(release__in=released.values())}
        wanted, new = _wanting_prices(run, days, released), {}
        for day, prices in days.items():
            change = change_text(released[day], prices) if day in released else ""
            if day in released and change != held.get(released[day].pk, ""):
                _hold(released[day], run, change)
            if day in wanted and not change:
                new[day] = prices
        _release_days(run, new, approval, signed=False)
    return True


def _wanting_prices(run: Run, days: Collection[date], released: Mapping[date, Release]) -> set[date]:
    """The days never released, and those whose release fell with one statement while another now applies."""
    stops = Stops(run.utility, run.declaration, min(days), max(days))
    return {
        day
        for day in days
        if day not in released or (stops.overturn(released[day]) and not stops.leave_no_statement_on(day))
    }


def _release_days(run: Run, days: Mapping[date, Prices], approval: Statement, *, signed: bool) -> None:
    if releases := [_release(run, day, prices, approval, signed=signed) for day, prices in days.items()]:
        on_prices_released.announce(releases)


def _release(run: Run, day: date, prices: Prices, approval: Statement, *, signed: bool) -> Release:
    release = Release.objects.create(
        utility=run.utility, mechanism=run.mechanism, day=day, prices=prices, run=run, approval=approval, signed=signed
    )
    record(
        utility=run.utility,
        actor=approval.approved_by if signed else None,
        action=RELEASED,
        subject=release,
        summary=f"Released {release}" + ("" if signed else f", under {approval.approved_by}'s approval of the month"),
        details={"run": run.pk, "filing": approval.pk, "fingerprint": release.fingerprint()},
    )
    return release


def _hold(release: Release, run: Run, change: str) -> None:
    if change:
        Hold.objects.update_or_create(release=release, defaults={"change": change})
        action, summary = "release.held", f"Held for a signature. {change}"
    else:
        Hold.objects.filter(release=release).delete()
        action, summary = "release.hold_lifted", f"The data again gives {release} as it was released"
    record(utility=run.utility, actor=None, action=action, subject=release, summary=summary, details={"run": run.pk})
