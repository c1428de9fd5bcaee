"""What a period needs before it can be calculated, and when it is due."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import islice

from django.db.models import Exists, OuterRef

from calculations.engine.case import Case
from calculations.engine.mechanism import Mechanism, Need
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.publication import EffectiveSpan, FilingType
from calculations.inputs.selectors import NeedStatus, need_status
from calculations.tariffs import selectors as tariffs
from filings.statements.daily import through
from filings.statements.models import ON_FILE, Filing, Status
from filings.statements.notice import Schedule
from filings.statements.selectors import filing_types, in_period
from portal.refusal import Refusal
from portal.utilities.models import Utility


class Planner:
    """Reads a utility's approved parameters and batch dates once, and plans any number of periods from them."""

    def __init__(self, utility: Utility) -> None:
        self.utility = utility
        self.kinds = filing_types(utility)
        self._parameters = tariffs.parameter_rows(utility)
        self._batches = tariffs.batch_dates(utility)

    @cached_property
    def rejected(self) -> dict[tuple[str, Month], Filing]:
        """The rejected statements in whose place nothing is on file, by type and period."""
        filings = self.utility.filings
        on_file = filings.filter(kind=OuterRef("kind"), period=OuterRef("period"), status__in=ON_FILE)
        found = filings.filter(~Exists(on_file), status=Status.REJECTED).select_related("statement").order_by("pk")
        return {(filing.kind, filing.month): filing for filing in found}

    def plan(self, kind: FilingType, period: Month) -> "Plan":
        # A daily release can begin on its first day's data.
        first_day = [through(mechanism, period.first_day) for mechanism in self.kinds[kind] if kind.daily]
        case = Case(period, parameters=[*self._parameters, *first_day], batches=self._batches)
        mechanisms = in_period(self.kinds[kind], period, case.parameters)
        return Plan(self.utility, kind, period, mechanisms, case, self.rejected.get((kind.code, period)))

    def next_period(self, kind: FilingType, period: Month, step: int = 1) -> Month:
        """The nearest month after this one (or before it) that can be a period of that kind."""
        period, parameters = period + step, Parameters(self._parameters, period)
        while not any(each.at(period).has_period(period, parameters) for each in self.kinds[kind]):
            period += step
        return period

    def not_before_it_begins(self, kind: FilingType, period: Month) -> Month:
        """This period, or the first of a statement whose clauses all begin later."""
        begins = min(each.begins or period for each in self.kinds[kind])
        return self.next_period(kind, begins - 1) if begins > period else period

    def running_period(self, kind: FilingType, today: date) -> Month:
        """The period whose rates should apply today. One that starts with a billing batch starts after the first."""
        period = self.next_period(kind, Month.of(today) + 1, -1)
        schedule = self.plan(kind, period).schedule
        return self.next_period(kind, period, -1) if schedule and today < schedule.start else period

    def first_timely_period(self, kind: FilingType, today: date) -> Month:
        """The first that could still be filed with its full notice."""
        period = self.next_period(kind, self.running_period(kind, today))
        while (schedule := self.plan(kind, period).schedule) and schedule.last_filing_day() < today:
            period = self.next_period(kind, period)
        return period


@dataclass(frozen=True)
class Plan:
    utility: Utility
    kind: FilingType
    period: Month
    mechanisms: list[Mechanism]
    case: Case
    rejected: Filing | None = None

    @cached_property
    def _dates(self) -> Schedule | Refusal:
        if not self.mechanisms:
            return Refusal(f"The {self.kind.title} is not filed for {self.period.label}.")
        try:
            return Schedule.of_terms(self._terms(), self.kind.notice(self.case.parameters), self.kind.fixed_date)
        except Refusal as refusal:
            return refusal

    def _terms(self) -> Iterator[tuple[EffectiveSpan, EffectiveSpan | None]]:
        """Each mechanism's term and batch term.

        Only the leading mechanism must have its dates, since a statement can be filed without the others.
        """
        for position, mechanism in enumerate(self.mechanisms):
            with suppress(*([Refusal] if position else [])):
                term = mechanism.term(self.case)
                yield term, self.kind.batch_term(self.case, term)

    @property
    def notice_is_assumed(self) -> bool:
        return self.kind.notice_is_assumed(self.case.parameters)

    @property
    def schedule(self) -> Schedule | None:
        return self._dates if isinstance(self._dates, Schedule) else None

    @property
    def why_undated(self) -> str:
        return "" if self.schedule else str(self._dates)

    @cached_property
    def _needs(self) -> list[Need]:
        needs = (need for each in self.mechanisms for need in each.needs(self.period, self.case.parameters))
        distinct = {(need.dataset.name, need.months and tuple(need.months), need.optional): need for need in needs}
        return list(distinct.values())

    @cached_property
    def _statuses(self) -> list[NeedStatus]:
        return need_status(self.utility, self._needs)

    @cached_property
    def inputs(self) -> list[NeedStatus]:
        required, statuses = {need.dataset.name for need in self._needs if not need.optional}, self._statuses
        # Further months that a run may also read join their dataset's line, so that it is not shown twice.
        further = [status for status in statuses if status.need.optional and status.dataset.name in required]
        return [_with_further_months(status, further) for status in statuses if status not in further]

    @property
    def held_titles(self) -> list[str]:
        return list(dict.fromkeys(status.dataset.title for status in self.inputs if status.held))

    @property
    def missing(self) -> list[NeedStatus]:
        return [status for status in self.inputs if not status.satisfied]

    @property
    def missing_titles(self) -> list[str]:
        return list(dict.fromkeys(status.dataset.title for status in self.missing))


def read_inputs(utility: Utility, plans: Sequence[Plan]) -> None:
    """Give all of these plans their `inputs` with one query."""
    statuses = iter(need_status(utility, [need for plan in plans for need in plan._needs]))
    for plan in plans:
        vars(plan)["_statuses"] = list(islice(statuses, len(plan._needs)))


def _with_further_months(status: NeedStatus, further: list[NeedStatus]) -> NeedStatus:
    if not (status.satisfied and status.dataset.dated):
        return status
    more = (month for other in further if other.dataset.name == status.dataset.name for month in other.held)
    return status._replace(held=sorted({*status.held, *more}))
