"""The dates of statements, both those prepared and those that the tariff will call for, and of month closes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.urls import reverse

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import Month, long_date
from calculations.engine.publication import FilingType
from filings.accounts.selectors import close_dates
from filings.rates.days import DAY
from filings.statements.content import first_days
from filings.statements.dead_ends import dead_end
from filings.statements.due import Task
from filings.statements.models import Filing, Status
from filings.statements.notice import schedule_of
from filings.statements.planning import Planner
from filings.statements.selectors import filings_of
from portal.utilities.models import Utility

DEADLINE, EFFECTIVE = "deadline", "effective"
BY_BATCH, BY_MONTH, SUSPENDED, RESUMED, REJECTED = (
    "effective-batch",
    "effective-month",
    "suspension",
    "resumption",
    "rejection",
)
CLOSE = "close"
_LABELS = {
    DEADLINE: "Last day to file",
    EFFECTIVE: "Takes effect",
    BY_BATCH: "Takes effect for batch bills",
    BY_MONTH: "Takes effect for calendar-month bills",
    SUSPENDED: "Suspended by order",
    RESUMED: "Resumes by order",
    REJECTED: "Rejected by order",
    CLOSE: "Month close",
}
# A deadline comes before its period, and a late statement can take effect almost a year into one.
MONTHS_BEFORE, MONTHS_AFTER = 12, 3


class _AccountName(NamedTuple):
    code: str
    title: str


@dataclass(frozen=True)
class Entry:
    what: str
    day: date
    kind: FilingType | _AccountName
    period: Month
    url: str
    state: str

    @property
    def title(self) -> str:
        return f"{self.label}: {self.subject}"

    @property
    def label(self) -> str:
        return _LABELS[self.what]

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
    """The entries of some months. `undated` has the periods in view whose dates cannot be told yet."""

    def __init__(self, utility: Utility, first: Month, last: Month, today: date) -> None:
        self.utility, self.today, self.planner = utility, today, Planner(utility)
        self.undated: list[Task] = []
        self._shown = first.through(last)
        periods = (first - MONTHS_BEFORE).through(last + MONTHS_AFTER)
        filings = filings_of(utility).filter(period__in=list(map(str, periods))).exclude(status=Status.WITHDRAWN)
        shown = [each for each in filings if each.type.filed and not dead_end(each, today)]
        live = [each for each in shown if each.status != Status.REJECTED]
        found = [entry for filing in shown for entry in self._of_filing(filing)]
        found += self._still_to_prepare(periods, {(filing.kind, filing.month) for filing in live})
        for book, month, day, state in close_dates(utility, first, last):
            account = _AccountName(f"{book.mechanism}-{book.account}", book.title)
            found.append(Entry(CLOSE, day, account, month, book.url("month", month), state))
        within = (entry for entry in found if first <= Month.of(entry.day) <= last)
        self.entries = sorted(within, key=lambda entry: (entry.day, entry.what, entry.kind.title))

    def _of_filing(self, filing: Filing) -> Iterator[Entry]:
        if filing.status in (Status.DRAFT, Status.SUBMITTED):
            if filing.type in self.planner.kinds:
                yield from self._of_task(Task(self.planner.plan(filing.type, filing.month), filing), filing.status)
            return
        url = reverse("statements:filing", args=[self.utility.slug, filing.pk])
        for what, day, state in self._dates_of(filing):
            yield Entry(what, day, filing.type, filing.month, url, state)

    def _dates_of(self, filing: Filing) -> Iterator[tuple[str, date, str]]:
        """The dates of a statement that has been approved, each with its state."""
        if filing.status == Status.REJECTED:
            yield REJECTED, [order for order in filing.orders.all() if order.in_force][-1].issued_on, filing.stage
            return
        statement, standing = filing.statement, filing.standing
        # An order can shorten the notice after the approval.
        notice = schedule_of(filing) if filing.is_open or filing.orders.all() else statement.notice
        deadline = notice.last_filing_day(statement.effective_from)
        yield DEADLINE, deadline, Status.FILED if filing.receipt else self._state(filing.status, deadline)
        by_month, by_batch = first_days(statement.content)
        by_month, by_batch = max(standing.effective, by_month), by_batch and max(standing.effective, by_batch)
        for what, day in _effective_dates(by_month, by_batch):
            if not standing.stop_on(day):
                yield what, day, filing.stage
        for stop in (stop for stop in standing.stops if stop.is_suspension and stop.last >= standing.effective):
            yield SUSPENDED, stop.first, filing.stage
            if not stop.is_open:
                yield RESUMED, stop.last + DAY, filing.stage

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
            batches = task.schedule and task.schedule.batch_term
            by_batch = max(task.effective, batches.start) if batches else None
            for what, day in _effective_dates(task.calendar_effective or task.effective, by_batch):
                yield Entry(what, day, kind, period, task.url, state)
        elif period in self._shown and not task.awaits_date:
            self.undated.append(task)

    def _state(self, state: str, deadline: date) -> str:
        return "overdue" if deadline < self.today else state


def _effective_dates(by_month: date, by_batch: date | None) -> list[tuple[str, date]]:
    return (
        [(BY_BATCH, by_batch), (BY_MONTH, by_month)] if by_batch and by_batch != by_month else [(EFFECTIVE, by_month)]
    )
