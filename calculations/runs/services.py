"""Starting a run, and recording what it gave."""

import json
from collections.abc import Sequence
from typing import Any

from django.db import transaction

from calculations.engine.case import Case
from calculations.engine.explanation import explain
from calculations.engine.hours import local_time
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import partition_of
from calculations.inputs.models import Slice
from calculations.runs.evaluation import Evaluation, evaluate, figures_json
from calculations.runs.frozen import FiledRun, FrozenCase, freeze
from calculations.runs.hourly import hourly_parquet
from calculations.runs.models import Outcome, Run
from calculations.tariffs import selectors as tariffs
from calculations.tariffs.selectors.own_tariff import check_chosen
from portal.audit.services import record
from portal.files.services import store
from portal.jobs import enqueue, report_progress
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

COMPUTE = "runs.compute"


@transaction.atomic
def start_run(
    *,
    utility: Utility,
    actor: User,
    mechanism: Mechanism,
    period: Month,
    history: Sequence[FiledRun] = (),
    overrides: Sequence[ParameterRow] = (),
    to_publish: bool = True,
) -> Run:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    frozen = freeze(utility, mechanism, period, history, overrides)
    if to_publish:
        check_chosen(utility, mechanism, period)
    title = f"Calculating {mechanism.title} for {period.label}"
    run = Run.objects.create(
        utility=utility,
        mechanism=mechanism.name,
        period=str(period),
        started_by=actor,
        job=enqueue(kind=COMPUTE, utility=utility, actor=actor, title=title, arguments={}),
        frozen=frozen.as_json(),
        to_publish=to_publish,
        revision=mechanism.revision,
    )
    run.revisions.set(tariffs.revisions_relied_on(utility, mechanism, period))
    record(utility=utility, actor=actor, action="run.started", subject=run, summary=f"Started a run of {run}")
    return run


def compute_run(*, run: Run) -> None:
    """Calculate a queued run and save its outcome.

    The calculation holds no lock. If two workers race, the second finds the outcome there and drops its own.
    """
    if run.finished:
        return
    assert run.job
    frozen = FrozenCase.of(run)
    report_progress(run.job, 10, "Calculating…")
    try:
        evaluation = evaluate(run.declaration, frozen, to_publish=run.to_publish)
    except CaseRefusal as refusal:
        cure = {"dataset": refusal.dataset, "parameter": refusal.parameter, "setup": refusal.setup}
        _save(run, {"refusal": str(refusal), "cure": cure}, [])
    else:
        report_progress(run.job, 70, "Writing out the steps…")
        _save(run, _outcome_fields(run, evaluation), _slices_read(frozen, evaluation.result.case))


def _outcome_fields(run: Run, evaluation: Evaluation) -> dict[str, Any]:
    result, term = evaluation.result, evaluation.term
    parameters = {
        label: row.value if row else parameter.default
        for parameter, rows in result.case.parameters.used.items()
        for label, row in rows.items()
    }
    return {
        "figures": figures_json(result),
        "warnings": result.warnings,
        "assumptions": [{"code": assumed.code, "text": assumed.text} for assumed in result.assumptions],
        "parameters": {label: value for label, value in parameters.items() if value is not None},
        "carried_from": _carried_from(result.case),
        "explanation": store(name=f"run-{run.pk}-steps.json", content=json.dumps(explain(result)).encode()),
        "hourly": store(name=f"run-{run.pk}-hourly.parquet", content=hourly_parquet(result)) if result.hourly else None,
        "publication": evaluation.publication,
        "starts": term.start if term else None,
        "ends": term.end if term else None,
        "notice_days": evaluation.notice_days,
    }


def _carried_from(case: Case) -> list[str]:
    rows = [row for read in case.rows_read.values() for row in read]
    refs = {row.origin.ref for row in rows} | {origin.ref for row in rows for origin in (row.carried or {}).values()}
    return sorted(ref for ref in refs if ref.startswith("filing:"))


def _slices_read(frozen: FrozenCase, case: Case) -> list[Slice]:
    """The slices that bear on the result: those with a row that was read, and those that someone emptied."""
    read = {
        (name, str(partition_of(case.tables[name].dataset, row)))
        for name, rows in case.rows_read.items()
        for row in rows
    }
    for name, _, hours in case.series_read:
        first, last = (Month.of(local_time(hour)) for hour in (hours[0], hours[-1]))
        read.update((name, str(month)) for month in first.through(last))
    return [piece for piece in frozen.slices() if (piece.dataset, piece.partition) in read or not piece.row_count]


@transaction.atomic
def _save(run: Run, fields: dict[str, Any], slices_read: list[Slice]) -> None:
    lock_utility(run.utility)
    if Outcome.objects.filter(run=run).exists():
        return
    outcome = Outcome.objects.create(run=run, **fields)
    outcome.slices_read.set(slices_read)
    action, summary = ("run.refused", "Refused") if outcome.refusal else ("run.finished", "Calculated")
    record(utility=run.utility, actor=None, action=action, subject=run, summary=f"{summary} {run}")
