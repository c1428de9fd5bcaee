"""The work that a utility owes: for each statement or release, the period due and the one next action."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db.models import Max
from django.urls import reverse

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import Month
from calculations.engine.publication import FilingType
from filings.duties.roster import roster_of
from filings.statements import hooks
from filings.statements.dead_ends import dead_end
from filings.statements.listing import read_runs_and_orders
from filings.statements.models import ON_FILE, OPEN, Event, Filing, Status
from filings.statements.notice import Schedule, is_before_go_live, schedule_of, shown_effective
from filings.statements.planning import Plan, Planner, read_inputs
from filings.statements.selectors import filings_of
from filings.statements.signing import Signing
from portal import clock
from portal.utilities.access import PREPARERS, SUPERVISORS
from portal.utilities.models import Membership, User, Utility

NEAR_DAYS = 7
_DAYS_IN_SIGHT = 31


class Action(NamedTuple):
    """The next step. Those in other roles are told `waiting`, and a `post` is done by a button, not a link."""

    label: str
    waiting: str
    url: str
    roles: tuple[str, ...] = PREPARERS
    post: bool = False
    people: Collection[User] | None = None  # the only ones who can take it, where duties narrow its roles

    def is_for(self, member: Membership) -> bool:
        return member.holds(self.roles) and (
            self.people is None or any(each.pk == member.user_id for each in self.people)
        )


@dataclass(frozen=True)
class Task:
    """One period's work. `hooks.task_revisers` can add a sentence, whether it presses, an action and a page."""

    plan: Plan
    filing: Filing | None = None
    note: str = ""
    alert: bool = False
    instead: Action | None = None
    page: str = ""

    @property
    def owed(self) -> bool:
        """Whether someone must act. A statement that is never required is owed only while it can go forward."""
        if self.plan.kind.routine or self.filing is None:
            return self.plan.kind.routine
        return not any(run.finished and not run.succeeded for run in self.filing.current_runs)

    @property
    def awaits_inputs(self) -> bool:
        """Whether its next step is to gather its inputs and calculate."""
        return self.owed and not self.instead and not (self.filing and self.filing.calculated)

    @cached_property
    def owners(self) -> list[User]:
        """The owners of its mechanisms, with today's deputies. All of a request's tasks share one reading."""
        return roster_of(self.plan.utility).owners([each.name for each in self.plan.mechanisms], clock.today())

    @cached_property
    def returned(self) -> Event | None:
        """A supervisor's sending it back, until staff submit it again."""
        return _returns([self]).get(self.filing.pk) if self.filing else None

    @property
    def awaits_date(self) -> bool:
        """Whether staff have yet to choose its date. A correction or a refiling is not late for its period's own."""
        if not self.plan.kind.filed or (self.filing and self.filing.effective):
            return False
        schedule = self.plan.schedule
        refiling = self.plan.rejected and schedule and schedule.last_filing_day() < clock.today()
        return bool(refiling or (self.filing and self.filing.corrects_id))

    @property
    def effective(self) -> date | None:
        if self.awaits_date:
            return None
        if self.filing and self.filing.effective:
            return self.filing.effective
        if self.schedule is None:
            return None
        return (
            shown_effective(self.filing, clock.today())
            if self.filing and self.filing.calculated
            else self.schedule.start
        )

    @cached_property
    def schedule(self) -> Schedule | None:
        """The filing's own dates, with its orders, once it has been calculated; until then the period's."""
        return schedule_of(self.filing) if self.filing and self.filing.calculated else self.plan.schedule

    @property
    def calendar_effective(self) -> date | None:
        """The day on which it takes effect for calendar-month bills, if it has a second date for batch bills."""
        schedule, effective = self.schedule, self.effective
        return (
            max(effective, schedule.calendar_start or effective)
            if schedule and schedule.batch_term and effective
            else None
        )

    @property
    def deadline(self) -> date | None:
        """The last filing day. A release has none, and nor has history."""
        schedule = self.schedule
        if not (self.plan.kind.filed and schedule and self.effective):
            return None
        return (
            None if is_before_go_live(self.plan.utility, self.effective) else schedule.last_filing_day(self.effective)
        )

    @property
    def advised_day(self) -> date | None:
        return self.deadline and business_day_on_or_before(self.deadline)

    @property
    def period_url(self) -> str:
        return reverse("statements:period", args=[self.plan.utility.slug, self.plan.kind.code, self.plan.period])

    @property
    def url(self) -> str:
        return (
            reverse("statements:filing", args=[self.plan.utility.slug, self.filing.pk])
            if self.filing
            else self.page or self.period_url
        )

    @cached_property
    def _decision(self) -> Action:
        assert self.filing
        signing = Signing(self.filing, roster_of(self.plan.utility))
        if not signing.has_rules:
            return Action("Review and approve", "Waiting for a supervisor", self.url, SUPERVISORS)
        label = "Review it" if signing.reviews_lacking else "Review and approve"
        return Action(label, signing.waiting_text, self.url, PREPARERS, people=signing.next_people)

    @property
    def action(self) -> Action:
        if self.instead:
            return self.instead
        slug, status = self.plan.utility.slug, self.filing.status if self.filing else None
        if status == Status.APPROVED:
            return Action("File it and record the filing", "Waiting for staff to file it", self.url)
        if status == Status.SUBMITTED:
            return self._decision
        if self.filing and self.filing.calculated:
            return Action("Check and submit", "Waiting for staff to submit it", self.url)
        if not self.owed:
            return Action("See what it would need", "Nothing is owed", self.url)
        if self.plan.missing:
            upload = f"{reverse('inputs:drop', args=[slug])}?next={self.period_url}"
            return Action("Upload files", "Waiting for staff to upload files", upload)
        if self.filing:
            return Action("See the calculation", "Staff are calculating it", self.url)
        if not self.plan.schedule:
            return Action("See what is missing", "Waiting for its dates", self.url)
        return Action("Calculate", "Waiting for staff to calculate it", self.period_url, post=True)


def tasks(utility: Utility, today: date) -> list[Task]:
    """The most pressing first."""
    planner = Planner(utility)
    begun = filings_of(utility).filter(status__in=OPEN).order_by("period")
    read_runs_and_orders(begun)
    open_filings = [filing for filing in begun if not dead_end(filing, today)]
    final = utility.filings.filter(status__in=ON_FILE).order_by().values_list("kind").annotate(Max("period"))
    last_final = {kind: Month.parse(period) for kind, period in final}
    found = [
        task
        for kind in planner.kinds
        for task in _tasks_of(planner, kind, open_filings, last_final.get(kind.code), today)
    ]
    for revise in hooks.task_revisers:
        found = revise(planner, today, found)
    return sorted(found, key=lambda task: urgency(task, today))


def read_ahead(utility: Utility, found: Sequence[Task]) -> None:
    """Fetch at once what a table of these tasks would otherwise ask for row by row."""
    read_inputs(
        utility, [task.plan for task in found if task.awaits_inputs or (task.filing and task.filing.calculated)]
    )
    returns = _returns(found)
    for task in found:
        vars(task)["returned"] = task.filing and returns.get(task.filing.pk)


def _returns(found: Sequence[Task]) -> dict[int, Event]:
    drafts = [task.filing for task in found if task.filing and task.filing.status == Status.DRAFT]
    events = Event.objects.filter(filing__in=drafts, action__in=("submitted", "returned")).select_related("actor")
    last = {event.filing_id: event for event in events.order_by("pk")}
    return {filing: event for filing, event in last.items() if event.action == "returned"}


def urgency(task: Task, today: date) -> tuple[bool, bool, date]:
    """A key that sorts the most pressing first."""
    return not (task.owed or task.alert), task.filing is None, task.deadline or (today if task.alert else date.max)


def _tasks_of(
    planner: Planner, kind: FilingType, open_filings: list[Filing], last_final: Month | None, today: date
) -> Iterator[Task]:
    under_way = {filing.month: filing for filing in open_filings if filing.kind == kind.code}
    for period, filing in under_way.items():
        if planner.plan(kind, period).mechanisms:
            yield Task(planner.plan(kind, period), filing)
    due = planner.not_before_it_begins(kind, _period_due(planner, kind, last_final, today))
    if due not in under_way and (kind.routine or not under_way) and (plan := planner.plan(kind, due)).mechanisms:
        yield Task(plan)
    following = _behind_a_late_one(planner, kind, due, today)
    if following and following.period not in under_way and not following.rejected:
        yield Task(following)
    for code, period in planner.rejected:
        if code == kind.code and kind.routine and period != due and period not in under_way:
            plan = planner.plan(kind, period)
            if plan.mechanisms and plan.schedule and plan.schedule.earliest_effective(today) <= plan.schedule.end:
                yield Task(plan)


def _behind_a_late_one(planner: Planner, kind: FilingType, due: Month, today: date) -> Plan | None:
    """The next period, where the one due has missed its day and would otherwise hide a deadline that is coming."""
    late = planner.plan(kind, due).schedule if kind.filed and kind.routine else None
    if not late or late.last_filing_day() >= today or is_before_go_live(planner.utility, late.start):
        return None
    plan = planner.plan(kind, planner.next_period(kind, due))
    return plan if plan.schedule and (plan.schedule.last_filing_day() - today).days <= _DAYS_IN_SIGHT else None


def _period_due(planner: Planner, kind: FilingType, last_final: Month | None, today: date) -> Month:
    """The one after the last on file, unless its days are gone: a statement can never reach into the past."""
    running = planner.running_period(kind, today)
    if not kind.filed:
        # A release has no deadline, so none lapses. History from long ago starts no backlog, though.
        recent = last_final and running.since(last_final) <= 12
        return planner.next_period(kind, last_final) if last_final and recent else running - (not kind.daily)
    in_use = last_final and last_final >= planner.next_period(kind, running, -1) - 12
    if not (last_final and in_use and kind.routine):
        timely = planner.first_timely_period(kind, today)
        return max(timely, planner.next_period(kind, last_final)) if last_final else timely
    due = max(running, planner.next_period(kind, last_final))
    schedule = planner.plan(kind, due).schedule
    too_late = schedule and schedule.earliest_effective(today) > schedule.end
    return planner.next_period(kind, due) if too_late else due
