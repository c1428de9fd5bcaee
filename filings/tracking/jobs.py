"""The jobs that make each tracker's report, after any change to its inputs and whenever a page finds none."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.db import transaction

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.progress import Progress
from calculations.inputs.models import DatasetVersion
from calculations.tariffs.models import Change
from calculations.tariffs.selectors import enabled_mechanisms
from filings.statements.models import OPEN, Event
from filings.statements.planning import Planner
from filings.tracking import selectors
from filings.tracking.models import stored_form
from portal import clock
from portal.jobs import Job, handler, report_progress
from portal.jobs.refreshing import queue_refresh
from portal.refusal import Refusal
from portal.utilities.locking import lock_utility
from portal.utilities.models import Utility


@handler(selectors.REPORT)
def report(job: Job, stamp: str = "", mechanism: str = "", period: str = "") -> None:
    """Work out a tracker's report for one period, or else for those that the overview and its page show today."""
    assert job.utility

    def read(utility: Utility, tracked: Mechanism, month: Month) -> Progress:
        report_progress(job, (job.percent + 100) // 3, f"Adding up the months, as of {month.label}…")
        return _kept(utility, tracked, month)

    for each in _tracked(job.utility):
        with suppress(Refusal):  # It is stored, and the page shows it.
            if each.name == mechanism:
                read(job.utility, each, Month.parse(period))
        selectors.verdict(Planner(job.utility), each, clock.today(), read)
        with suppress(Refusal):
            selectors.running_span(job.utility, each, clock.today(), read)


def _kept(utility: Utility, mechanism: Mechanism, period: Month) -> Progress:
    with transaction.atomic():
        lock_utility(utility)
        frozen, stamp = selectors.inputs_now(utility, mechanism, period)
    place: dict[str, Any] = {"mechanism": mechanism.name, "period": str(period)}
    if held := utility.tracker_reports.filter(stamp=stamp, **place).first():
        return held.progress()
    try:
        made = {"content": stored_form(selectors.report_on(mechanism, frozen)), "refusal": ""}
    except Refusal as refusal:
        made = {"content": {}, "refusal": str(refusal)}
    with transaction.atomic():
        lock_utility(utility)
        held, _ = utility.tracker_reports.update_or_create(**place, defaults={"stamp": stamp, **made})
    return held.progress()


def _tracked(utility: Utility) -> list[Mechanism]:
    return [each for each in enabled_mechanisms(utility) if each.tracker]


def _queue(utility: Utility) -> None:
    if _tracked(utility):
        queue_refresh(kind=selectors.REPORT, utility=utility, title=selectors.REPORT_TITLE)


def after_upload(version: DatasetVersion) -> None:
    if any(dataset.name == version.dataset for each in _tracked(version.utility) for dataset in each.datasets):
        _queue(version.utility)


def after_tariff_change(utility: Utility, changes: Sequence[Change]) -> None:
    _queue(utility)


def after_filing(event: Event) -> None:
    if event.filing.status not in OPEN:
        _queue(event.filing.utility)
