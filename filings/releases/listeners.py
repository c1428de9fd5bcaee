"""What sets a release going: an approval, new data, or a change to the statement that the prices rest on."""

from collections.abc import Iterable

from calculations import mechanisms
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.inputs.events import on_new_version
from calculations.inputs.models import DatasetVersion
from filings.releases import services
from filings.releases.declarations import daily
from filings.releases.events import on_split_released
from filings.releases.reach import overrides_for_signing
from filings.releases.selectors import approved_months
from filings.releases.signing import what_a_signature_does
from filings.releases.tasks import with_daily_tasks, with_restated_splits
from filings.statements import hooks
from filings.statements.daily import through
from filings.statements.models import Event, EventKind
from filings.statements.transitions import on_approved, on_event
from portal.utilities.access import PREPARERS
from portal.utilities.models import User, Utility
from portal.utilities.selectors import people_with


@on_new_version
def data_saved(version: DatasetVersion) -> None:
    for mechanism in daily(mechanisms.every()):
        if version.declaration in mechanism.datasets:
            touched = set(version.slices.values_list("partition", flat=True))
            for period in approved_months(version.utility, mechanism):
                if touched & _months_read(mechanism, period, version.dataset):
                    _request(version.utility, version.authors.all(), mechanism, period)


def _months_read(mechanism: Mechanism, period: Month, dataset: str) -> set[str]:
    needs = mechanism.needs(period, Parameters([through(mechanism, period.first_day)], period))
    return {str(month) for need in needs if need.dataset.name == dataset for month in need.months or ()}


@on_approved
def release_on_approval(event: Event) -> None:
    """Release the prices or the split that a supervisor has just approved."""
    filing = event.filing
    if not (filing.type.filed or filing.type.daily):
        on_split_released.announce(filing.statement)
    runs = {run.mechanism: run for run in filing.current_runs}
    for mechanism in daily(mechanisms.every()):
        if mechanism.name in runs:
            services.release_signed(approval=filing.statement, run=runs[mechanism.name])


@on_event
def step_taken(event: Event) -> None:
    """Look again at the prices that rest on a filing, after any step that can change it."""
    filing = event.filing
    if filing.is_open or event.action in (EventKind.COMMENTED, EventKind.WITHDRAWN) or event.actor is None:
        return
    runs = {run.mechanism: run for run in filing.current_runs}
    for mechanism in daily(mechanisms.every()):
        bears_on_it = runs.keys() & {mechanism.name, *mechanism.requires}
        if bears_on_it and filing.month in approved_months(filing.utility, mechanism):
            _request(filing.utility, [event.actor], mechanism, filing.month)


def _request(utility: Utility, people: Iterable[User], mechanism: Mechanism, period: Month) -> None:
    """Ask for a period's prices to be released.

    The run is started in the name of someone who caused it, and who may start runs.
    """
    if actor := people_with(utility, PREPARERS).filter(pk__in=[person.pk for person in people]).first():
        services.request_release(utility=utility, actor=actor, mechanism=mechanism, period=period)


hooks.default_overrides.append(overrides_for_signing)
hooks.more_concerns.append(what_a_signature_does)
hooks.task_revisers.extend([with_daily_tasks, with_restated_splits])
