"""The overview's word that a draft rests on data which has since changed."""

from dataclasses import replace
from datetime import date

from calculations.engine.parameters import Parameters
from calculations.inputs.selectors import current_slices
from calculations.runs.frozen import FrozenCase
from filings.statements.due import Action, Task
from filings.statements.models import Filing, Status
from filings.statements.planning import Planner
from portal.refusal import Refusal


def with_changed_data(planner: Planner, today: date, found: list[Task]) -> list[Task]:
    return [_noted(task) for task in found]


def _noted(task: Task) -> Task:
    filing = task.filing
    # A daily release gets new prices every day, which leave the days that it has worked out as they are.
    if not (filing and filing.is_open and filing.calculated) or task.plan.kind.daily:
        return task
    if not (titles := _changed_datasets(filing)):
        return task
    note = f"Its data has changed since it was calculated: {', '.join(titles)}."
    task = replace(task, note=f"{task.note} {note}".strip(), alert=True)
    if filing.status != Status.DRAFT or task.instead:
        return task
    return replace(task, instead=Action("See what changed", "Waiting for staff to look at it again", task.url))


def _changed_datasets(filing: Filing) -> list[str]:
    """Those with a newer version of a month that it needs. No rows are compared: the filing's own page does that."""
    needs, frozen = [], set[int]()
    for run in filing.current_runs:
        case = FrozenCase.of(run)
        try:
            needs += run.declaration.needs(run.month, Parameters([*case.parameters, *case.overrides], run.month))
        except Refusal:
            continue
        frozen.update(case.slice_ids)
    newer = {piece.dataset for piece in current_slices(filing.utility, needs) if piece.pk not in frozen}
    return list(dict.fromkeys(need.dataset.title for need in needs if need.dataset.name in newer))
