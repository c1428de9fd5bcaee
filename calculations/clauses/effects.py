"""What a proposed revision would have done to the rates last filed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from django.db import transaction

from calculations.clauses.models import Effect
from calculations.definitions import read_definition
from calculations.engine.mechanism import Mechanism
from calculations.engine.parameters import ParameterRow
from calculations.engine.publication import EffectiveSpan
from calculations.engine.tables import Origin
from calculations.runs.evaluation import evaluate, figures_json
from calculations.runs.frozen import FiledRun, freeze
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from calculations.tariffs.catalog import compiled_for
from calculations.tariffs.models import DefinitionChange, ParameterChange
from calculations.tariffs.selectors import standing_values
from portal.jobs import enqueue, report_progress
from portal.refusal import Refusal
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

WORK_OUT = "clauses.effect"
PERIODS = 12


def _runs_on_file(utility: Utility) -> list[Run]:
    """The last run filed for each mechanism and period, oldest first."""
    runs = with_outcomes(utility.runs.filter(filings__status="filed").defer("frozen").order_by("period", "pk"))
    return list({(run.mechanism, run.period): run for run in runs}.values())


def history_of(utility: Utility) -> list[FiledRun]:
    """What a formula that is only being tried may look back to."""
    return [
        FiledRun(run.pk, EffectiveSpan(run.outcome.starts, run.outcome.ends), Origin(str(run)))
        for run in _runs_on_file(utility)
        if run.outcome.starts and run.outcome.ends
    ]


@transaction.atomic
def request_effect(*, change: DefinitionChange, actor: User | None) -> None:
    """Have a worker compare, if any rate is on file to compare with."""
    utility = change.utility
    lock_utility(utility)
    if change.text and utility.runs.filter(mechanism=change.name, filings__status="filed").exists():
        title = f"Trying revision {change.number} of the {change.title} on past periods"
        job = enqueue(kind=WORK_OUT, utility=utility, actor=actor, title=title)
        Effect.objects.create(change=change, job=job)


def work_out(effect: Effect) -> None:
    change = effect.change
    mechanism = compiled_for(change.utility, read_definition(change.text))
    on_file, history = _runs_on_file(change.utility), history_of(change.utility)
    runs, values = [run for run in on_file if run.mechanism == change.name][-PERIODS:], _new_values(change, mechanism)
    periods = []
    for done, run in enumerate(reversed(runs)):
        report_progress(effect.job, 100 * done // len(runs), f"Calculating {run.month.label}…")
        periods.append({"run": run.pk, **_tried(mechanism, run, history, values)})
    Effect.objects.filter(pk=effect.pk).update(periods=periods)


def _new_values(change: DefinitionChange, mechanism: Mechanism) -> list[ParameterRow]:
    """Values of parameters that are new with this revision, dated back, since past periods had none."""
    old = {value.name for value in standing_values(change.utility, mechanism)}
    proposed = ParameterChange.objects.filter(utility=change.utility, bundle=change.bundle).pending()
    return [value.row._replace(start=date.min) for value in proposed if value.name not in old]


def _tried(mechanism: Mechanism, run: Run, history: Sequence[FiledRun], values: list[ParameterRow]) -> dict[str, Any]:
    try:
        any_period = replace(mechanism, first_period=None)
        frozen = freeze(run.utility, any_period, run.month, history, values)
        return {"figures": figures_json(evaluate(any_period, frozen, to_publish=False).result), "refusal": ""}
    except Refusal as refusal:
        return {"figures": [], "refusal": str(refusal)}
