"""The home page's hint that a statement which is never owed has become possible."""

from dataclasses import replace
from datetime import date

from django.urls import reverse

from filings.statements.due import Action, Task
from filings.statements.planning import Planner
from filings.tracking.selectors import verdict
from portal.utilities.access import MEMBERS


def with_hints(planner: Planner, today: date, found: list[Task]) -> list[Task]:
    return [task if task.owed else _hinted(planner, today, task) for task in found]


def _hinted(planner: Planner, today: date, task: Task) -> Task:
    mechanism = next((each for each in task.plan.mechanisms if each.tracker), None)
    if mechanism is None:
        return task
    found, page = (
        verdict(planner, mechanism, today),
        reverse("tracking:page", args=[planner.utility.slug, mechanism.name]),
    )
    task = replace(task, plan=found.plan, note=found.text, alert=found.can_file, page=page)
    start = Action("Start the filing", "Staff can start the filing", task.period_url)
    return replace(task, instead=start if found.can_file else Action("See where it stands", "", page, MEMBERS))
