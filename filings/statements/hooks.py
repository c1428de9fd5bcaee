"""Where the apps built on filings add to the workflow, which does not import them. Each does so in its `plugins`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from portal.hooks import Hook

if TYPE_CHECKING:
    from calculations.engine.mechanism import Mechanism
    from calculations.engine.months import Month
    from calculations.engine.parameters import ParameterRow
    from filings.statements.due import Task
    from filings.statements.models import Filing
    from filings.statements.planning import Planner
    from portal.utilities.models import Utility


class Remedy(NamedTuple):
    """A link's words and its address."""

    label: str
    url: str


# Where an error in a statement whose rates have ended is put right. Each is given that statement's filing.
expired_remedies: Hook[Callable[[Filing], Iterable[Remedy]]] = Hook()

# Per-run parameters for a calculation that was given none.
default_overrides: Hook[Callable[[Utility, Mechanism, Month], Iterable[ParameterRow]]] = Hook()

# More for a supervisor to acknowledge: a heading and a sentence each.
more_concerns: Hook[Callable[[Filing], Iterable[tuple[str, str]]]] = Hook()

# Each is given the tasks found for a day, and gives them back with its own changes.
task_revisers: Hook[Callable[[Planner, date, list[Task]], list[Task]]] = Hook()

# Concerns that the preparer must also explain, in the note that goes with the submission.
to_explain: Hook[Callable[[Filing], Iterable[tuple[str, str]]]] = Hook()
