"""The dates of statements: those prepared, and those that the tariff will call for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.urls import reverse

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import Month, long_date
from calculations.engine.publication import FilingType
from filings.statements.due import Task
from filings.statements.models import Filing, Status
from filings.statements.planning import Planner
from filings.statements.selectors import filings_of
from portal.utilities.models import Utility

DEADLINE, EFFECTIVE = "deadline", "effective"
# A deadline comes before its period, and a late statement can take effect almost a year into one.
MONTHS_BEFORE, MONTHS_AFTER = 12, 3


@dataclass(frozen=True)
class Entry:
    what: str
    day: date
    kind: FilingType
    period: Month
    url: str
    state: str

    @property
    def title(self) -> str:
        return f"{'Last day to file' if self.what == DEADLINE else 'Takes effect'}: {self.subject}"

    @property
    def subject(self) -> str:
        return f"{self.kind.title}, {self.period.label}"

    @property
    def advice(self) -> str:
        advised = business_day_on_or_before(self.day)
        if self.what != DEADLINE or advised == self.day or self.state == Status.FILED:
            return ""
        return f"This is not a business day. File by {advised:%A}, {long_date(advised)}."


class Calendar:
    """`undated` has the periods in view whose dates cannot be told yet, each with the reason."""

    def __init__(self, utility: Utility, first: Month, last: Month, today: date) -> None:
        self.utility, self.today, self.planner = utility, today, Planner(utility)
        self.undated: list[Task] = []
        self._shown = first.through(last)
        periods = (first - MONTHS_BEFORE).through(last + MONTHS_AFTER)
        filings = filings_of(utility).filter(period__in=list(map(str, periods))).exclude(status=Status.WITHDRAWN)
        live = [each for each in filings.exclude(status=Status.REJECTED) if each.type.filed]
        found = [entry for filing in live for entry in self._of_filing(filing)]
        found += self._still_to_prepare(periods, {(filing.kind, filing.month) for filing in live})
        within = (entry for entry in found if first <= Month.of(entry.day) <= last)
        self.entries = sorted(within, key=lambda entry: (entry.day, entry.what, entry.kind.title))

    def _of_filing(self, filing: Filing) -> Iterator[Entry]:
        if filing.status in (Status.DRAFT, Status.SUBMITTED):
            if filing.type in self.planner.kinds:
                yield from self._of_task(Task(self.planner.plan(filing.type, filing.month), filing), filing.status)
            return
        statement, url = filing.statement, reverse("statements:filing", args=[self.utility.slug, filing.pk])
        deadline = statement.effective_from - timedelta(days=statement.notice_days)
        yield Entry(DEADLINE, deadline, filing.type, filing.month, url, self._state(filing.status, deadline))
        if filing.status != Status.SUSPENDED and filing.effective:
            yield Entry(EFFECTIVE, filing.effective, filing.type, filing.month, url, filing.stage)

    def _still_to_prepare(self, periods: Sequence[Month], prepared: set[tuple[str, Month]]) -> Iterator[Entry]:
        """Periods that ended with nothing on file are left out: nothing can be filed for them now."""
        for kind in (kind for kind in self.planner.kinds if kind.filed and kind.routine):
            in_use = any(code == kind.code for code, _ in prepared)
            first = (self.planner.running_period if in_use else self.planner.first_timely_period)(kind, self.today)
            for period in periods:
                plan = self.planner.plan(kind, period)
                if period >= first and plan.mechanisms and (kind.code, period) not in prepared:
                    yield from self._of_task(Task(plan), "not started")

    def _of_task(self, task: Task, state: str) -> Iterator[Entry]:
        kind, period = task.plan.kind, task.plan.period
        if task.deadline:
            yield Entry(DEADLINE, task.deadline, kind, period, task.url, self._state(state, task.deadline))
        if task.effective:
            yield Entry(EFFECTIVE, task.effective, kind, period, task.url, state)
        elif period in self._shown:
            self.undated.append(task)

    def _state(self, state: str, deadline: date) -> str:
        return "overdue" if deadline < self.today and state not in (Status.FILED, Status.SUSPENDED) else state
