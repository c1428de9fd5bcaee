"""The overview's word that a draft rests on data which has since changed."""

from dataclasses import replace
from datetime import date

from calculations.engine.mechanism import Need
from calculations.engine.parameters import Parameters
from calculations.inputs.models import Slice
from calculations.inputs.selectors import current_slices
from calculations.runs.frozen import FrozenCase
from filings.statements.due import Action, Task
from filings.statements.models import Filing, Status
from filings.statements.planning import Planner
from portal.refusal import Refusal


def with_changed_data(planner: Planner, today: date, found: list[Task]) -> list[Task]:
    # A daily release gets new prices every day, which leave the days that it has worked out as they are.
    drafts = [task.filing for task in found if task.filing and task.filing.is_open and not task.plan.kind.daily]
    read = {filing: _read_by(filing) for filing in drafts if filing.calculated}
    slices = current_slices(planner.utility, [need for needs, _ in read.values() for need in needs])
    changed = {filing: _changed_datasets(needs, frozen, slices) for filing, (needs, frozen) in read.items()}
    return [_noted(task, titles) if task.filing and (titles := changed.get(task.filing)) else task for task in found]


def _noted(task: Task, titles: list[str]) -> Task:
    note = f"Its data has changed since it was calculated: {', '.join(titles)}."
    task = replace(task, note=f"{task.note} {note}".strip(), alert=True)
    if task.instead or (task.filing and task.filing.status != Status.DRAFT):
        return task
    return replace(task, instead=Action("See what changed", "Waiting for staff to look at it again", task.url))


def _read_by(filing: Filing) -> tuple[list[Need], set[int]]:
    """What its runs need, and the slices that they froze."""
    needs, frozen = list[Need](), set[int]()
    for run in filing.current_runs:
        case = FrozenCase.of(run)
        try:
            needs += run.declaration.needs(run.month, Parameters([*case.parameters, *case.overrides], run.month))
        except Refusal:
            continue
        frozen.update(case.slice_ids)
    return needs, frozen


def _changed_datasets(needs: list[Need], frozen: set[int], slices: list[Slice]) -> list[str]:
    """The datasets with a newer version of a month that is needed.

    No rows are compared: the filing's own page does that.
    """
    newer = [piece for piece in slices if piece.pk not in frozen]
    return list(dict.fromkeys(need.dataset.title for need in needs if any(_covers(need, piece) for piece in newer)))


def _covers(need: Need, piece: Slice) -> bool:
    if piece.dataset != need.dataset.name:
        return False
    return need.months is None or not need.dataset.dated or piece.partition in map(str, need.months)
