"""A tracker's report on today's data, and whether its statement can be started."""

from datetime import date
from typing import NamedTuple

from django.core.cache import caches

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.progress import Progress
from calculations.runs.frozen import freeze
from filings.statements.models import FINAL, OPEN, Filing, Status
from filings.statements.planning import Plan, Planner
from filings.statements.selectors import filed_history, filings_of
from portal.audit.digests import digest_of
from portal.refusal import Refusal
from portal.utilities.models import Utility


class Verdict(NamedTuple):
    """On a statement for the plan's period. `filing` is the one that is under way, or that used up the span."""

    plan: Plan
    can_file: bool
    text: str
    filing: Filing | None = None


def progress(utility: Utility, mechanism: Mechanism, period: Month) -> Progress:
    """The span that holds this period. Nothing is saved: the report is kept only for as long as its inputs stand."""
    tracker, tracking = mechanism.tracker, mechanism.tracking()
    assert tracker
    frozen = freeze(utility, tracking, period, filed_history(utility))
    key = f"progress-{digest_of([utility.pk, mechanism.name, frozen.as_json()])}"
    found = caches["process"].get_or_set(key, lambda: tracker.report(frozen.thaw(tracking)), 3600)
    assert found is not None
    return found


def verdict(planner: Planner, mechanism: Mechanism, today: date) -> Verdict:
    """On the first statement that could still be filed with its full notice."""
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
        report = progress(planner.utility, mechanism, plan.period)
    except Refusal as refusal:
        return Verdict(plan, False, str(refusal))
    return Verdict(plan, report.can_file, report.verdict)
