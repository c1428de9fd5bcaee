"""Effective dates and the notice that they need, in calendar days between New York dates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import long_date
from filings.statements.models import Filing
from portal.refusal import Refusal
from portal.utilities.models import Utility


@dataclass(frozen=True)
class Schedule:
    """A period's dates. A statement may take effect from `start` to `end`; a `fixed` one only on `start`.

    `ordered` has the days on which a Commission order lets it take effect, each with the notice that the order allows.
    """

    start: date
    end: date
    notice_days: int
    fixed: bool = False
    ordered: Mapping[date, int] = field(default_factory=dict)

    def notice_for(self, effective: date) -> int:
        return min(self.ordered.get(effective, self.notice_days), self.notice_days)

    def last_filing_day(self, effective: date | None = None) -> date:
        effective = effective or self.start
        return effective - timedelta(days=self.notice_for(effective))

    def advised_filing_day(self, effective: date | None = None) -> date:
        """A deadline never moves later, so one on a weekend or legal holiday is best met before."""
        return business_day_on_or_before(self.last_filing_day(effective))

    def earliest_effective(self, filed_on: date) -> date:
        ordered = (day for day in self.ordered if filed_on <= self.last_filing_day(day))
        return min([max(self.start, filed_on + timedelta(days=self.notice_days)), *ordered])

    def check(self, *, effective: date, filed_on: date) -> None:
        earliest = self.earliest_effective(filed_on)
        if effective < self.start:
            raise Refusal(f"These rates cannot take effect before {long_date(self.start)}.")
        if filed_on > self.last_filing_day(effective):
            raise Refusal(
                f"Too little notice: an effective date of {long_date(effective)} needs filing by "
                f"{long_date(self.last_filing_day(effective))}, {self.notice_for(effective)} days before. "
                f"Filed on {long_date(filed_on)}, the earliest lawful date is {long_date(earliest)}"
                f"{self._but(earliest)}."
            )
        if effective > self.end:
            raise Refusal(f"This period's rates end on {long_date(self.end)}, so they cannot take effect after that.")
        if self._needs_order(effective):
            raise Refusal(
                f"This statement takes effect on {long_date(self.start)}. "
                "Any other day needs a recorded Commission order."
            )

    def _needs_order(self, effective: date) -> bool:
        return self.fixed and effective != self.start and effective not in self.ordered

    def _but(self, earliest: date) -> str:
        if earliest > self.end:
            return f", but this period's rates end on {long_date(self.end)}"
        return ", and that needs a recorded Commission order" if self._needs_order(earliest) else ""


def schedule_of(filing: Filing) -> Schedule:
    """From the runs, which froze the batch dates and the notice. Nothing approved later can move these."""
    outcomes = [run.outcome for run in filing.current_runs]
    return Schedule(
        min(outcome.starts for outcome in outcomes if outcome.starts),
        min(outcome.ends for outcome in outcomes if outcome.ends),
        max(outcome.notice_days or 0 for outcome in outcomes),
        filing.type.fixed_date,
        {order.day: order.notice_days or 0 for order in filing.short_notice_orders if order.day},
    )


def shown_effective(filing: Filing, today: date) -> date:
    """The date submitted. Until then, the period's first day, or for a correction the earliest lawful one."""
    if filing.effective:
        return filing.effective
    schedule = schedule_of(filing)
    earliest = schedule.earliest_effective(today)
    return earliest if filing.corrects_id and filing.type.filed and earliest <= schedule.end else schedule.start


def is_before_go_live(utility: Utility, effective: date) -> bool:
    return utility.go_live is not None and effective < utility.go_live


def check_notice(filing: Filing, *, effective: date, really_filed_on: date | None, today: date) -> None:
    """As if it were filed today; or, for history, on the day when it really was."""
    if really_filed_on is None:
        if is_before_go_live(filing.utility, effective):
            raise Refusal(
                f"{long_date(effective)} is before the go-live date, so this is history. "
                "Enter the date on which it was really filed."
            )
    elif not is_before_go_live(filing.utility, effective):
        raise Refusal("A past filing date is only for history: statements that took effect before the go-live date.")
    elif really_filed_on > today:
        raise Refusal("The date on which it was really filed cannot be in the future.")
    else:
        _check_history(filing, effective, really_filed_on)
    schedule_of(filing).check(effective=effective, filed_on=really_filed_on or today)


def _check_history(filing: Filing, effective: date, really_filed_on: date) -> None:
    """History alone may reach into the past, so it must not become a way to change rates that were billed."""
    live = filing.utility.filings.filter(kind=filing.kind, really_filed_on=None, statement__receipt__isnull=False)
    if earlier := live.filter(statement__effective_from__lte=effective).last():
        raise Refusal(
            f"{earlier.statement} was filed from here, to take effect on "
            f"{long_date(earlier.statement.effective_from)}. Nothing from that day on can be entered as history."
        )
    if filing.corrects and really_filed_on < (first_filed := filing.corrects.statement.receipt.filed_on):
        raise Refusal(
            f"It cannot be older than the statement that it corrects, which was filed on {long_date(first_filed)}."
        )
