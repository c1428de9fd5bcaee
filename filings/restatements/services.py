from collections.abc import Iterable

from django.db import transaction

from calculations.runs.freshness import Staleness, restatement
from calculations.runs.frozen import FrozenCase, freeze
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from filings.restatements.models import Restatement
from filings.statements.models import FINAL
from portal.audit.services import record
from portal.jobs import TryAgain
from portal.utilities.locking import lock_utility
from portal.utilities.models import Utility


def mark_restated(*, utility: Utility, run_ids: Iterable[int]) -> None:
    """Compare each of these runs with today's inputs. The comparison holds no lock."""
    for run in with_outcomes(utility.runs.filter(pk__in=run_ids)):
        before = _inputs_now(run)
        found = restatement(run)
        with transaction.atomic():
            lock_utility(utility)
            if _inputs_now(run) != before:
                raise TryAgain("The inputs changed again while they were being compared.")
            _keep(run, found)


def _inputs_now(run: Run) -> FrozenCase:
    return freeze(run.utility, run.current_declaration, run.month, (), FrozenCase.of(run).overrides)


def _keep(run: Run, found: Staleness) -> None:
    marked = Restatement.objects.filter(run=run).first()
    filing = run.filings.filter(status__in=FINAL).first()
    if filing is None or found.changes == (marked.changes if marked else []):
        return
    if marked:
        marked.delete()
    if found.changes:
        Restatement.objects.create(run=run, filing=filing, changes=found.changes, figures=found.figures)
    summary = "have been restated" if found.changes else "are again as they were filed"
    what = "formula or inputs" if run.outdated else "inputs"
    record(
        utility=run.utility,
        actor=None,
        action="filing.restated",
        subject=filing,
        summary=f"The {what} of {run} {summary}",
        details={"run": run.pk, "changes": found.changes},
    )
