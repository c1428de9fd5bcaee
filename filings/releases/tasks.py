"""The next action for each month of a daily release, from before its statement is filed until its last day is out."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.urls import reverse

from calculations import mechanisms
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month, long_date
from filings.releases.declarations import daily
from filings.releases.reach import Reach, reaches, stretches
from filings.releases.selectors import DAY, approved_months, days_text, holds, spans, standing, unreleased
from filings.restatements.selectors import restatements_of
from filings.statements.due import Action, Task
from filings.statements.planning import Planner
from filings.statements.selectors import filed_history

MONTHS_REMEMBERED = 12  # history from longer ago starts no backlog


def with_daily_tasks(planner: Planner, today: date, found: list[Task]) -> list[Task]:
    """The tasks, with those of daily prices added.

    A filing under way keeps its task. The month that is merely due gives way to what the days really need.
    """
    tasks = [task for task in found if task.filing or not task.plan.kind.daily]
    for mechanism in daily(each for members in planner.kinds.values() for each in members):
        under_way = {task.plan.period for task in tasks if task.plan.kind == mechanism.filing}
        months = DailyMonths(planner, mechanism, today)
        tasks += [months.task(period) for period in months.with_work() if period not in under_way]
    return tasks


def with_restated_splits(planner: Planner, today: date, found: list[Task]) -> list[Task]:
    """A month that is released whole is work again once its inputs would give other figures."""
    kinds = {kind.code: kind for kind in planner.kinds if not (kind.filed or kind.daily)}
    if not kinds:
        return found
    under_way = {(task.plan.kind, task.plan.period) for task in found if task.filing}
    restated = []
    for mark in restatements_of(planner.utility).filter(filing__kind__in=kinds, filing__superseded_from=None):
        kind, period = kinds[mark.filing.kind], mark.filing.month
        if (kind, period) not in under_way and (mark.differences or not mark.figures):
            page = reverse("releases:month", args=[planner.utility.slug, mark.run.mechanism, period])
            note = "Its inputs have been restated. Billing has the old figures until a correction is approved."
            task = Task(planner.plan(kind, period), note=note, alert=True, page=page)
            restated.append(replace(task, instead=_calculate(task, "Prepare the correction")))
    return [*found, *restated]


class DailyMonths:
    def __init__(self, planner: Planner, mechanism: Mechanism, today: date) -> None:
        self.planner, self.utility, self.mechanism, self.today = planner, planner.utility, mechanism, today
        self.history = filed_history(self.utility)
        self.approved = approved_months(self.utility, mechanism)
        self.held = list(holds(self.utility, mechanism).values_list("release__day", flat=True))
        made = self.utility.releases.filter(mechanism=mechanism.name)
        self.released = set(made.values_list("day", flat=True))

    def with_work(self) -> Iterator[Month]:
        """The months whose daily prices need work.

        This month and tomorrow's, since prices come a day ahead, and any other that was left unfinished.
        """
        running = Month.of(self.today)
        start = max(min([running, *self.approved]), running - MONTHS_REMEMBERED)
        runs = self.utility.runs.filter(
            mechanism__in=self.mechanism.requires, pk__in=[each[0] for each in self.history]
        )
        on_file = set(map(Month.parse, runs.values_list("period", flat=True)))
        ahead = {running, Month.of(self.today + DAY), *([] if self._lacking(running) else [running + 1])}
        begun = {month for month in on_file if month <= running} | set(self.approved)
        unfinished = {month for month in ahead | begun if month >= start and self._lacking(month)}
        yield from sorted(unfinished | set(map(Month.of, self.held)))

    def _lacking(self, period: Month) -> date | None:
        """The month's first unreleased day."""
        gaps = unreleased(period.first_day, period.last_day, self.released)
        return gaps[0].start if gaps else None

    def task(self, period: Month) -> Task:
        task = Task(self.planner.plan(self.mechanism.filing, period))
        found = reaches(self.utility, self.mechanism, period, self.history)
        if not stretches(self.utility, self.mechanism, period, self.history):
            return self._needs_statement(task, found[0].obstacle)
        if period in self.approved:
            page = reverse("releases:month", args=[self.utility.slug, self.mechanism.name, period])
            return self._approved(replace(task, page=page), found)
        if last := max((reach.last for reach in found if reach.last), default=None):
            note = f"Prices are complete through {long_date(last)}. One approval covers the whole month."
            return replace(task, note=note, instead=_calculate(task, "Calculate"))
        if task.plan.missing:
            note = f"The month can be approved once the prices for {long_date(period.first_day)} are in."
            return replace(task, note=note, instead=self._upload(task, period.first_day))
        return replace(task, note=found[0].obstacle, alert=True, instead=self._upload(task, period.first_day))

    def _needs_statement(self, task: Task, why: str) -> Task:
        kind = mechanisms.get(self.mechanism.requires[0]).filing
        url = reverse("statements:period", args=[self.utility.slug, kind.code, task.plan.period])
        return replace(task, note=why, instead=Action(f"Open the {kind.title}", "Waiting for that statement", url))

    def _approved(self, task: Task, found: list[Reach]) -> Task:
        period = task.plan.period
        held, day = [each for each in self.held if Month.of(each) == period], self._lacking(period)
        gap = next((reach for reach in found if reach.obstacle and reach.last != reach.stretch.end), None)
        if held and not (gap and (gap.last is None or gap.last < held[0])):
            correct = _calculate(task, "Prepare the correction")
            return replace(task, note=self._held_note(held), alert=True, instead=correct)
        if day is None and not held:
            return replace(task, note="Every day is released.")
        day = day or held[0]
        so_far = f"Released through {long_date(day - DAY)}. " if day > period.first_day else ""
        reach = next((reach for reach in found if reach.stretch.start <= day <= reach.stretch.end), None)
        if reach is None:
            return self._needs_statement(task, f"{so_far}No statement is in force on {long_date(day)}.")
        if reach.last and reach.last >= day:
            release = Action("Release them now", "They are being released", task.page, post=True)
            return replace(task, note=f"{so_far}Prices through {long_date(reach.last)} are in hand.", instead=release)
        if reach.obstacle:
            wanted = reach.last + DAY if reach.last else reach.stretch.start
            return replace(task, note=so_far + reach.obstacle, alert=True, instead=self._upload(task, wanted))
        note = f"{so_far}The next day is released as soon as its prices are in."
        return replace(task, note=note, alert=day <= self.today, instead=self._upload(task, day))

    def _held_note(self, held: list[date]) -> str:
        served = standing(self.utility, self.mechanism, held[0], held[-1]).values_list("day", flat=True)
        if stopped := sorted(set(held) - set(served)):
            return (
                f"An order stopped the statement that priced {days_text(spans(stopped))}. "
                "Billing has no prices for that time until a supervisor signs new ones."
            )
        return f"Prices have changed for {days_text(spans(held))}. The released ones stand until a supervisor signs."

    def _upload(self, task: Task, day: date) -> Action:
        url = f"{reverse('inputs:drop', args=[self.utility.slug])}?next={task.url}"
        return Action(f"Upload prices for {long_date(day)}", f"Waiting for the prices for {long_date(day)}", url)


def _calculate(task: Task, label: str) -> Action:
    return Action(label, "Waiting for staff to calculate it", task.period_url, post=True)
