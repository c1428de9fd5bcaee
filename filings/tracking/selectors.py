"""A tracker's report on today's data, and whether its statement can be started."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.progress import Progress
from calculations.runs.frozen import FrozenCase, freeze
from filings.statements.models import FINAL, OPEN, Filing, Status
from filings.statements.planning import Plan, Planner
from filings.statements.selectors import filed_history, filings_of
from portal.audit.digests import digest_of
from portal.jobs import Job
from portal.jobs.refreshing import refreshing_job
from portal.refusal import Refusal
from portal.utilities.models import Utility

REPORT, REPORT_TITLE = "tracking.report", "Working out the running account"
Reader = Callable[[Utility, Mechanism, Month], Progress]


class NotReady(Refusal):
    """Raised when the stored report is missing or out of date.

    `job` is making it, unless the database takes no writes.
    """

    def __init__(self, job: Job | None) -> None:
        failed = job and job.has_failed
        super().__init__(f"The latest figures {'could not be' if failed else 'are being'} worked out.")
        self.job = job


class Verdict(NamedTuple):
    """Whether a statement can be filed for the plan's period.

    `filing` is the one that is under way, or that used up the span.
    """

    plan: Plan
    can_file: bool
    text: str
    filing: Filing | None = None
    not_ready: NotReady | None = None


def inputs_now(utility: Utility, mechanism: Mechanism, period: Month) -> tuple[FrozenCase, str]:
    """A tracker's case and a digest of it. No row of data is read."""
    frozen = freeze(utility, mechanism.tracking(), period, filed_history(utility))
    return frozen, digest_of(frozen.as_json())


def progress(utility: Utility, mechanism: Mechanism, period: Month) -> Progress:
    """The span that holds this period, worked out here and now. A page uses `stored_progress`."""
    return report_on(mechanism, inputs_now(utility, mechanism, period)[0])


def report_on(mechanism: Mechanism, frozen: FrozenCase) -> Progress:
    assert mechanism.tracker
    return mechanism.tracker.report(frozen.thaw(mechanism.tracking()))


def stored_progress(utility: Utility, mechanism: Mechanism, period: Month) -> Progress:
    """The span that holds this period, as a worker made it from today's inputs. Until then it raises `NotReady`."""
    _, stamp = inputs_now(utility, mechanism, period)
    place = {"mechanism": mechanism.name, "period": str(period)}
    if report := utility.tracker_reports.filter(stamp=stamp, **place).first():
        return report.progress()
    raise NotReady(refreshing_job(kind=REPORT, utility=utility, title=REPORT_TITLE, stamp=stamp, **place))


def running_span(utility: Utility, mechanism: Mechanism, today: date, read: Reader = stored_progress) -> Progress:
    """Today's span; or the one before, while this one's first month is not yet in."""
    found = read(utility, mechanism, Month.of(today))
    if any(found.classes.values()) or found.gaps:
        return found
    before = read(utility, mechanism, found.months[0] - 1)
    return before if any(before.classes.values()) else found


def verdict(planner: Planner, mechanism: Mechanism, today: date, read: Reader = stored_progress) -> Verdict:
    """The verdict on the first statement that could still be filed with its full notice."""
    kind = mechanism.filing
    plan = planner.plan(kind, planner.first_timely_period(kind, today))
    filings = list(filings_of(planner.utility).filter(kind=kind.code, status__in=[*OPEN, *FINAL, Status.SUSPENDED]))
    if under_way := next((filing for filing in filings if filing.is_open), None):
        return Verdict(plan, False, f"The statement for {under_way.month.label} is under way.", under_way)
    span = mechanism.span_of(plan.period, plan.case.parameters)
    for filing in filings:
        if span and mechanism.span_of(filing.month, plan.case.parameters) == span:
            text = f"Only one is allowed in {span}, and {filing.statement} for {filing.month.label} is {filing.stage}."
            return Verdict(plan, False, text, filing)
    try:
        report = read(planner.utility, mechanism, plan.period)
    except NotReady as waiting:
        return Verdict(plan, False, str(waiting), not_ready=waiting)
    except Refusal as refusal:
        return Verdict(plan, False, str(refusal))
    return Verdict(plan, report.can_file, report.verdict)
