"""The jobs that look again at the results on file after each change to a utility's data, parameters or formulas."""

from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction

from calculations.inputs.models import DatasetVersion
from calculations.tariffs.models import Change
from filings.restatements.selectors import FORMULA_REVISED, newly_outdated, runs_on_file, runs_touched_by
from filings.restatements.services import mark_restated
from filings.statements.models import Event
from portal.audit.services import record
from portal.jobs import Job, enqueue, handler, periodic
from portal.utilities.locking import lock_utility
from portal.utilities.models import Utility

COMPARE = "restatements.compare"


@handler(COMPARE)
def compare(job: Job, runs: list[int]) -> None:
    assert job.utility
    mark_restated(utility=job.utility, run_ids=runs)


def _queue(utility: Utility, runs: list[int]) -> None:
    if runs:
        title = "Comparing results on file with today's inputs"
        enqueue(kind=COMPARE, utility=utility, actor=None, title=title, arguments={"runs": runs})


@periodic(every=timedelta(minutes=10))
def notice_revised_formulas() -> None:
    """Have the results of revised formulas looked at again.

    An upgrade announces nothing, so the workers look for what it has revised.
    """
    for utility in Utility.objects.all():
        after_formula_change(utility)


@transaction.atomic
def after_formula_change(utility: Utility) -> None:
    """Compare each result on file with its formula's newest revision, once."""
    lock_utility(utility)
    if revisions := newly_outdated(utility):
        summary = f"A formula has been revised under {len(revisions):,} of the results on file"
        record(utility=utility, actor=None, action=FORMULA_REVISED, summary=summary, details={"revisions": revisions})
        _queue(utility, sorted(map(int, revisions)))


def after_upload(version: DatasetVersion) -> None:
    _queue(version.utility, runs_touched_by(version))


def after_tariff_change(utility: Utility, changes: Sequence[Change]) -> None:
    _queue(utility, list(runs_on_file(utility).values_list("pk", flat=True)))


def after_filing(event: Event) -> None:
    """Compare a newly filed result with today's inputs.

    Inputs and formulas can change between the approval and the filing, while the run is not yet on file.
    """
    utility, since = event.filing.utility, event.filing.statement.approved_at
    uploads = DatasetVersion.objects.filter(utility=utility, created_at__gte=since)
    if uploads.exists() or Change.objects.filter(utility=utility, decision__at__gte=since).exists():
        _queue(utility, event.run_ids)
    if any(run.outdated for run in event.filing.current_runs):
        after_formula_change(utility)
