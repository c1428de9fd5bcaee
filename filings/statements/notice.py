"""A statement's effective dates, and the notice that they need."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import long_date
from calculations.engine.notice import Notice
from calculations.engine.publication import EffectiveSpan
from calculations.runs.evaluation import values_of
from calculations.runs.models import Run
from filings.statements.models import Filing, Status
from filings.statements.selectors import final_runs, statements_in
from filings.statements.standing import Stop, inherited_stops
from portal.refusal import Refusal
from portal.utilities.models import Utility


@dataclass(frozen=True)
class Schedule:
    """A period's dates. A statement may take effect from `start` to `end`; a `fixed` one only on schedule.

    `ordered` has the days on which a Commission order lets it take effect, each with the notice that the order allows.
    With two effective dates, `start` is the earlier, and notice runs to it.
    """

    start: date
    end: date
    notice_days: int
    fixed: bool = False
    ordered: Mapping[date, int] = field(default_factory=dict)
    business_days: bool = False
    calendar_start: date | None = None
    batch_term: EffectiveSpan | None = None
    stops: Sequence[Stop] = ()

    @classmethod
    def of_terms(
        cls, terms: Iterable[tuple[EffectiveSpan, EffectiveSpan | None]], notice: Notice, fixed: bool
    ) -> "Schedule":
        """The schedule from each mechanism's term and batch term.

        It ends with the first of them, or a rate would have no day.
        """
        pairs = list(terms)
        start, end = min(term.start for term, _ in pairs), min(term.end for term, _ in pairs)
        batch_term = min((batch for _, batch in pairs if batch), default=None)
        first = min(start, batch_term.start) if batch_term else start
        return cls(first, end, notice.days, fixed, {}, notice.business, start, batch_term)

    @property
    def notice(self) -> Notice:
        return Notice(self.notice_days, self.business_days)

    def notice_on(self, effective: date) -> Notice:
        """The notice for that effective date: an order's, where that leaves longer to file."""
        choices = [self.notice, *([Notice(self.ordered[effective])] if effective in self.ordered else [])]
        return max(choices, key=lambda notice: notice.last_filing_day(effective))

    def notice_for(self, effective: date) -> int:
        return self.notice_on(effective).days

    def last_filing_day(self, effective: date | None = None) -> date:
        effective = effective or self.start
        return self.notice_on(effective).last_filing_day(effective)

    def advised_filing_day(self, effective: date | None = None) -> date:
        """The last business day to file. A deadline never moves later, so one on a holiday is best met before."""
        return business_day_on_or_before(self.last_filing_day(effective))

    def earliest_effective(self, filed_on: date) -> date:
        """The first day for which notice is met, whether or not anything else allows it."""
        ordered = (day for day in self.ordered if filed_on <= self.last_filing_day(day))
        return min([max(self.start, self.notice.earliest_effective(filed_on)), *ordered])

    def first_lawful(self, filed_on: date) -> date | None:
        """The first effective date that `check` accepts, or None if only a further order could give one."""
        after_stops = (stop.last + timedelta(days=1) for stop in self.stops if not stop.is_open)
        on_notice = max(self.start, self.notice.earliest_effective(filed_on))
        candidates = {on_notice, self.calendar_start or self.start, *self.ordered, *after_stops}
        return min((day for day in candidates if not self.objection(day, filed_on)), default=None)

    def check(self, *, effective: date, filed_on: date) -> None:
        if objection := self.objection(effective, filed_on):
            raise Refusal(objection)

    def objection(self, effective: date, filed_on: date) -> str:
        """Why a statement filed on that day cannot have this effective date; empty if it can."""
        if effective < self.start:
            return f"These rates cannot take effect before {long_date(self.start)}."
        if effective > self.end:
            return f"This period's rates end on {long_date(self.end)}, so they cannot take effect after that."
        if stop := self._stop_on(effective):
            until = "while that stands" if stop.is_open else "on those days" if stop.is_suspension else "before then"
            return f"{stop} No correction can take effect {until}, unless a later order allows it."
        if filed_on > self.last_filing_day(effective):
            earliest = self.earliest_effective(filed_on)
            return (
                f"Too little notice: an effective date of {long_date(effective)} needs filing by "
                f"{long_date(self.last_filing_day(effective))}, {self.notice_on(effective)} before. "
                f"Filed on {long_date(filed_on)}, the earliest lawful date is {long_date(earliest)}"
                f"{self._but(earliest)}."
            )
        if self._needs_order(effective):
            return (
                f"This statement takes effect on {long_date(self.start)}. "
                "Any other day needs a recorded Commission order."
            )
        return ""

    def _stop_on(self, effective: date) -> Stop | None:
        return next((stop for stop in self.stops if stop.covers(effective) and effective not in stop.lifted_on), None)

    def _needs_order(self, effective: date) -> bool:
        return self.fixed and effective not in (self.start, self.calendar_start, *self.ordered)

    def _but(self, earliest: date) -> str:
        if earliest > self.end:
            return f", but this period's rates end on {long_date(self.end)}"
        needs_order = self._needs_order(earliest) or self._stop_on(earliest)
        return ", and that needs a recorded Commission order" if needs_order else ""


def terms_of(run: Run) -> tuple[EffectiveSpan, EffectiveSpan | None]:
    """The days of a run's rates, and their batch dates if it has a second effective date."""
    outcome = run.outcome
    assert outcome.starts and outcome.ends
    batch = outcome.publication.get("batch_term")
    return EffectiveSpan(outcome.starts, outcome.ends), EffectiveSpan(
        *map(date.fromisoformat, batch)
    ) if batch else None


def schedule_of(filing: Filing) -> Schedule:
    """A calculated filing's dates. Its runs froze the batch dates and the notice, so no later setting moves them."""
    kind, outcomes = filing.type, [run.outcome for run in filing.current_runs]
    notice = max(Notice(each.notice_days or 0, each.publication.get("business_days", False)) for each in outcomes)
    if filing.is_open:  # A run of the first release counted calendar days where the leaf prints business days.
        notice = kind.printed_notice or notice
    return replace(
        Schedule.of_terms(map(terms_of, filing.current_runs), notice, kind.fixed_date),
        ordered={order.day: order.notice_days or 0 for order in filing.short_notice_orders if order.day},
        stops=inherited_stops(filing),
    )


def shown_effective(filing: Filing, today: date) -> date:
    """The date submitted. Until then, an order's, the period's first day, or a correction's earliest lawful one."""
    schedule = schedule_of(filing)
    if filing.effective and (filing.content or schedule.start <= filing.effective <= schedule.end):
        return filing.effective
    earliest = schedule.first_lawful(today) or schedule.earliest_effective(today)
    if ordered := [day for day in schedule.ordered if not schedule.objection(day, today)]:
        return ordered[-1]
    return earliest if filing.corrects_id and filing.type.filed and earliest <= schedule.end else schedule.start


def is_before_go_live(utility: Utility, effective: date) -> bool:
    return utility.go_live is not None and effective < utility.go_live


def check_notice(filing: Filing, *, effective: date, really_filed_on: date | None, today: date) -> None:
    """Refuse a date that gives too little notice.

    It is counted from today or, for history, on the day when it really was.
    """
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
    """Refuse a past statement that would follow one filed from here.

    History alone may reach into the past, so it must not become a way to change rates that were billed.
    """
    live = filing.utility.filings.filter(kind=filing.kind, really_filed_on=None, statement__receipt__isnull=False)
    if earlier := live.filter(statement__effective_from__lte=effective).last():
        raise Refusal(
            f"{earlier.statement} was filed from here, to take effect on "
            f"{long_date(earlier.statement.effective_from)}. Nothing from that day on can be entered as history."
        )
    if filing.corrects and really_filed_on < (first_filed := filing.corrects.filed_on):
        raise Refusal(
            f"It cannot be older than the statement that it corrects, which was filed on {long_date(first_filed)}."
        )
    _check_not_entered(filing)
    numbered = statements_in(filing.utility, filing.type.series).exclude(filing__status=Status.WITHDRAWN)
    later = Q(filing__really_filed_on__gt=really_filed_on) | Q(
        filing__really_filed_on=None, effective_from__gt=effective
    )
    if following := numbered.filter(later).order_by("number").first():
        raise Refusal(
            f"It would be numbered after {following}, which was filed later. "
            "Enter it under Past statements, where it keeps its own number."
        )


def _check_not_entered(filing: Filing) -> None:
    """Refuse rates that differ from those entered as filed for the same period.

    What was really filed outranks any recomputation of it.
    """
    for run in filing.current_runs:
        if not (filed := final_runs(filing.utility, run.mechanism).filter(period=run.period, entered=True).first()):
            continue
        now = values_of(run.outcome.figures)
        differing = [
            f"{', '.join(filter(None, [rate['title'], rate['key']]))} was filed as {rate['value']}, "
            f"but is recomputed as {found or 'no rate'}."
            for rate in filed.outcome.publication["rates"]
            if (found := now.get((rate["name"], rate["key"]))) is None or Decimal(found) != Decimal(rate["value"])
        ]
        on_file = f"This period is on file as {filed.filings.get().statement}, entered as it was filed."
        advice = "Withdraw this filing. If the entry is wrong, enter it again under Past statements."
        raise Refusal("\n".join([on_file, *(differing[:10] or ["The recomputed rates agree with it."]), advice]))
