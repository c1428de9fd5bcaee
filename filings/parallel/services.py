"""Starting a parallel run, working through its months, and proposing the readings that it finds."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date

from django.db import transaction

from calculations import mechanisms
from calculations.engine.explanation import explain
from calculations.engine.months import Month, months_text
from calculations.engine.parameters import ParameterRow
from calculations.engine.refusals import CaseRefusal
from calculations.reading import Source
from calculations.runs.frozen import FiledRun, freeze
from calculations.setup.selectors import with_requirements
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.models import ParameterChange
from calculations.tariffs.services import propose_parameters
from calculations.tariffs.services.proposals import begin_editing
from filings.parallel.comparison import Comparison, bare_line
from filings.parallel.history import carried_from, case_of
from filings.parallel.models import ParallelRun, Search, Trial
from filings.parallel.search import searches
from filings.parallel.sheet import FiledFigure, read_filed
from filings.statements.selectors import filed_history
from portal.audit.services import record
from portal.files.services import store
from portal.jobs import enqueue, report_progress
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

COMPARE = "parallel.compare"


def start_parallel_run(*, utility: Utility, actor: User, source: Source) -> ParallelRun:
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    filed, notes = read_filed(utility, source)  # before the lock, so that a large sheet holds nobody up
    span = months_text(Month.parse(figure.period) for figure in filed)
    with transaction.atomic():
        lock_utility(utility)
        run = ParallelRun.objects.create(
            utility=utility,
            sheet=store(name=source.name, content=source.content),
            filed=filed,
            span=span,
            notes=notes,
            started_by=actor,
            job=enqueue(kind=COMPARE, utility=utility, actor=actor, title=f"Comparing the rates filed for {span}"),
        )
        summary, details = f"Started a parallel run of {span}, from {source.name}", {"sha256": run.sheet.sha256}
        record(utility=utility, actor=actor, action="parallel.started", subject=run, summary=summary, details=details)
    return run


def run_again(*, run: ParallelRun, actor: User) -> ParallelRun:
    """The same sheet, on the inputs and parameters as they stand now."""
    return start_parallel_run(utility=run.utility, actor=actor, source=Source(run.sheet.name, run.sheet.read()))


def compare_months(*, run: ParallelRun) -> None:
    """Compare each month of a parallel run.

    The oldest is first, since later months carry figures from earlier ones. A second attempt goes on where one stopped.
    """
    months: dict[tuple[str, str], list[FiledFigure]] = {}
    for figure in map(FiledFigure._make, run.filed):
        months.setdefault((figure.period, figure.mechanism), []).append(figure)
    done, history = {(trial.period, trial.mechanism): trial for trial in run.trials.all()}, filed_history(run.utility)
    order = [each.name for each in with_requirements(mechanisms.names(), ())]
    order += catalog_of(run.utility).names()
    for period, mechanism in sorted(months.keys() - done.keys(), key=lambda at: (at[0], order.index(at[1]))):
        trial = Trial(run=run, period=period, mechanism=mechanism)
        report_progress(run.job, 100 * len(done) // len(months), f"Calculating {trial}…")
        _work_out(trial, months[period, mechanism], history, list(done.values()))
        done[period, mechanism] = _save(trial)
    for search in searches(run, list(done.values()), months, history):
        _save_search(search)


@transaction.atomic
def propose_found(*, search: Search, position: int, actor: User) -> list[ParameterChange]:
    """Propose one of the combinations that a search found. A second person decides it as a whole."""
    found, run = search.found[position], search.run
    bundle = f"Readings found for the {search.title}"
    begin_editing(run.utility, actor)
    if run.utility.tariff_changes.filter(bundle=bundle, decision__isnull=True).exists():
        raise Refusal(f"Readings of the {search.title} already wait. Have them decided or withdrawn first.")
    return propose_parameters(
        utility=run.utility,
        actor=actor,
        rows=[ParameterRow(name, "", value, date.fromisoformat(start)) for name, value, start in found["rows"]],
        reason=(
            f"In the parallel run of {run.span}, these readings give {found['matches']} of {search.figures} filed "
            f"figures; those then in force gave {search.matches}."
            + (f" {search.tied} combinations share the best result." if search.tied > 1 else "")
        ),
        bundle=bundle,
    )


def _work_out(
    trial: Trial, filed: Sequence[FiledFigure], history: Sequence[FiledRun], earlier: Sequence[Trial]
) -> None:
    mechanism = trial.declaration
    try:
        frozen = freeze(trial.run.utility, mechanism, trial.month, history)
        trial.frozen = frozen.as_json()
        result = mechanism.calculate(case_of(mechanism, frozen, earlier))
    except CaseRefusal as refusal:
        trial.refusal, trial.cure = str(refusal), {"dataset": refusal.dataset, "parameter": refusal.parameter}
        if mechanism.requires and not any(trial.cure.values()):
            required = " and the ".join(mechanisms.get(name).title for name in mechanism.requires)
            trial.refusal += f" In a parallel run, your sheet's rows for the {required} count as its statements."
        trial.lines, trial.uncomputed = [asdict(bare_line(mechanism, figure)) for figure in filed], len(filed)
        return
    comparison = Comparison(mechanism, result)
    lines = [comparison.line(figure) for figure in filed]
    trial.lines, trial.figures = list(map(asdict, lines)), comparison.as_filed(lines)
    verdicts = Counter(line.verdict for line in lines)
    trial.matches, trial.differs, trial.uncomputed = verdicts["matches"], verdicts["differs"], verdicts["not computed"]
    trial.warnings = [*result.warnings, *carried_from(result.case)]
    name = f"parallel-{trial.run_id}-{trial.mechanism}-{trial.period}-steps.json"
    trial.explanation = store(name=name, content=json.dumps(explain(result)).encode())


@transaction.atomic
def _save(trial: Trial) -> Trial:
    """Save a month's trial, and give the one that stands.

    If two workers race, the second takes the first one's month.
    """
    lock_utility(trial.run.utility)
    if first := trial.run.trials.filter(period=trial.period, mechanism=trial.mechanism).first():
        return first
    trial.save()
    return trial


@transaction.atomic
def _save_search(search: Search) -> None:
    lock_utility(search.run.utility)
    if not search.run.searches.filter(mechanism=search.mechanism).exists():
        search.save()
