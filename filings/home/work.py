"""The work of one or several utilities as a table, sorted, filtered and paged as the address asks."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.http import HttpRequest

from filings.statements.due import NEAR_DAYS, Task
from filings.statements.models import Status
from portal import clock
from portal.ui.pagination import paginate
from portal.utilities.access import PREPARERS
from portal.utilities.models import Membership

ROWS_A_PAGE = 15
FEW = 3  # this many are shown open, and need no filters
NOBODY = "nobody"
# In the order of the work, each with its badge's tone.
STATUSES = {
    "Needs data": "warn",
    "Not started": "",
    "Under way": "",
    "Returned": "warn",
    "Draft": "",
    "Submitted": "info",
    "Approved": "good",
    "Optional": "",
}
_DAYS_AHEAD = {
    "overdue": ("Overdue", -1),
    "week": (f"Within {NEAR_DAYS} days", NEAR_DAYS),
    "month": ("Within 31 days", 31),
}


@dataclass(frozen=True)
class WorkRow:
    """A task as one member sees it."""

    task: Task
    membership: Membership

    @property
    def can_prepare(self) -> bool:
        return self.membership.holds(PREPARERS)

    @cached_property
    def due(self) -> date | None:
        return self.task.deadline if self.task.owed else None

    @cached_property
    def status(self) -> str:
        task = self.task
        if task.filing:
            return "Returned" if task.returned else Status(task.filing.status).name.capitalize()
        if not task.owed:
            return "Optional"
        if task.instead:
            return "Under way"
        return "Needs data" if task.plan.missing else "Not started"

    @property
    def tone(self) -> str:
        return STATUSES[self.status]


_SORTS: dict[str, Callable[[WorkRow], Any]] = {
    "work": lambda row: (row.task.plan.kind.title.casefold(), row.task.plan.period),
    "utility": lambda row: row.membership.utility.name.casefold(),
    "owner": lambda row: [str(owner).casefold() for owner in row.task.owners] or None,
    "status": lambda row: list(STATUSES).index(row.status),
    "due": lambda row: row.due,
}


class Filter(NamedTuple):
    name: str
    label: str
    choices: dict[str, str]
    chosen: str


class Heading(NamedTuple):
    """A column's head. `sort` is what a click on it asks for, and `order` how the rows are sorted by it now."""

    label: str
    sort: str
    order: str


class WorkTable:
    """The table of work, filtered and sorted.

    `rows` come most pressing first, and stay so unless a sort is asked for. An unknown filter or sort is ignored.
    """

    def __init__(self, request: HttpRequest, rows: Sequence[WorkRow]) -> None:
        self.total, self.is_short = len(rows), len(rows) <= FEW
        utilities = {row.membership.utility.slug: row.membership.utility.name for row in rows}
        owners = sorted({owner for row in rows for owner in row.task.owners}, key=str)
        self.has_utilities, self.has_owners = getattr(request, "membership", None) is None, bool(owners)
        offered = (
            ("utility", "Utility", dict(sorted(utilities.items())) if self.has_utilities else {}),
            ("owner", "Owner", {str(each.pk): str(each) for each in owners} | {NOBODY: "No owner"} if owners else {}),
            ("due", "Due", {name: label for name, (label, _) in _DAYS_AHEAD.items()}),
            ("status", "Status", {status: status for status in STATUSES}),
        )
        self.filters = [
            Filter(name, label, choices, asked if (asked := request.GET.get(name, "")) in choices else "")
            for name, label, choices in offered
            if choices
        ]
        chosen = {each.name: each.chosen for each in self.filters if each.chosen}
        self.is_filtered = bool(chosen)
        self.sort = asked if (asked := request.GET.get("sort", "")).removeprefix("-") in _SORTS else ""
        kept = [row for row in rows if all(_passes(row, name, value) for name, value in chosen.items())]
        self.page = paginate(request, _sorted(kept, self.sort), ROWS_A_PAGE)

    @property
    def headings(self) -> Iterable[Heading]:
        labels = {"work": "Work", "utility": "Utility", "owner": "Owner", "status": "Status", "due": "File by"}
        shown = {"utility": self.has_utilities, "owner": self.has_owners}
        for name, label in labels.items():
            if shown.get(name, True):
                order = {name: "ascending", f"-{name}": "descending"}.get(self.sort, "")
                yield Heading(label, f"-{name}" if self.sort == name else name, order)


def _passes(row: WorkRow, name: str, value: str) -> bool:
    if name == "owner":
        return value in ([str(owner.pk) for owner in row.task.owners] or [NOBODY])
    if name == "due":
        return row.due is not None and (row.due - clock.today()).days <= _DAYS_AHEAD[value][1]
    return value == (row.status if name == "status" else row.membership.utility.slug)


def _sorted(rows: list[WorkRow], sort: str) -> list[WorkRow]:
    """Rows with no owner, or no date, come last either way."""
    if not sort:
        return rows
    key = _SORTS[sort.removeprefix("-")]
    known = sorted((row for row in rows if key(row) is not None), key=key, reverse=sort.startswith("-"))
    return known + [row for row in rows if key(row) is None]
