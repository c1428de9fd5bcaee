"""What staff do before a supervisor signs: calculate, submit, comment and withdraw."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month, long_date
from calculations.engine.numbers import fixed
from calculations.engine.parameters import ParameterRow
from calculations.runs.frozen import FiledRun, FrozenCase, freeze
from calculations.runs.services import start_run
from calculations.tariffs.selectors import parameters_for
from filings.statements import hooks, moves, selectors
from filings.statements.content import statement_content
from filings.statements.corrections import estimate_overcollection
from filings.statements.dead_ends import second_in_span
from filings.statements.models import ON_FILE, EventKind, Filing, Status
from filings.statements.notice import check_notice, schedule_of
from filings.statements.transitions import record_step
from portal import clock
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


@transaction.atomic
def calculate(
    *,
    utility: Utility,
    actor: User,
    kind: str,
    period: Month,
    only: Collection[str] | None = None,
    overrides: Sequence[ParameterRow] = (),
) -> Filing:
    """Run the period's mechanisms (or `only` some) on today's data, into its draft."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    chosen = _mechanisms(utility, kind, period, only)
    overrides = overrides or [
        row for choose in hooks.default_overrides for each in chosen for row in choose(utility, each, period)
    ]
    filing, history = selectors.open_filing(utility, kind, period), selectors.filed_history(utility)
    if filing is None:
        filing = Filing.objects.create(utility=utility, kind=kind, period=str(period))
    elif not moves.CALCULATE.is_open_to(filing):
        raise Refusal(f"{filing} is already {filing.status}. To calculate it again, have it returned or withdraw it.")
    elif _already_under_way(filing, chosen, history, overrides):
        return filing
    runs = [
        start_run(
            utility=utility, actor=actor, mechanism=mechanism, period=period, history=history, overrides=overrides
        )
        for mechanism in chosen
    ]
    filing.runs.set(runs)
    filing.current_runs = runs
    filing.corrects = _corrected(filing)
    filing.content, filing.overcollected = {}, ""
    filing.save()
    record_step(filing, actor=actor, action=EventKind.CALCULATED, summary="Started the calculation")
    return filing


def _mechanisms(utility: Utility, kind: str, period: Month, only: Collection[str] | None) -> list[Mechanism]:
    members = next((members for each, members in selectors.filing_types(utility).items() if each.code == kind), None)
    if members is None:
        raise Refusal(f"{utility} does not use {kind}. An administrator can add it in the set-up.")
    parameters = parameters_for(utility, period)
    due = selectors.in_period(members, period, parameters)
    if not due:
        members[0].at(period).check_period(period, parameters)
        raise Refusal(f"The {members[0].filing.title} is not filed for {period.label}.")
    chosen = [mechanism for mechanism in due if only is None or mechanism.name in only]
    if not chosen or (only and len(set(only)) > len(chosen)):
        raise Refusal(f"Choose what to calculate for {period.label} from: {', '.join(each.name for each in due)}.")
    return chosen


def _already_under_way(
    filing: Filing, chosen: list[Mechanism], history: list[FiledRun], overrides: Sequence[ParameterRow]
) -> bool:
    """Whether the same calculation is still running, so that a double click starts only one."""
    runs = filing.current_runs
    same = [run.mechanism for run in runs] == [mechanism.name for mechanism in chosen]
    return same and all(
        run.job
        and run.job.is_open
        and FrozenCase.of(run) == freeze(run.utility, run.declaration, run.month, history, overrides)
        for run in runs
    )


def _corrected(filing: Filing) -> Filing | None:
    earlier = filing.utility.filings.filter(kind=filing.kind, period=filing.period, status__in=ON_FILE)
    return earlier.filter(runs__mechanism__in=[run.mechanism for run in filing.current_runs]).order_by("-pk").first()


def check_calculated(filing: Filing) -> None:
    if not filing.calculated:
        raise Refusal("This filing has no figures yet. Calculate it first.")


def check_fresh(filing: Filing) -> None:
    if changes := selectors.changes_since_run(filing):
        raise Refusal("\n".join(["The inputs have changed since this was calculated. Calculate it again.", *changes]))


def check_only_one(filing: Filing) -> None:
    if reason := second_in_span(filing):
        raise Refusal(reason)


def submit(
    *,
    filing: Filing,
    actor: User,
    effective: date | None = None,
    really_filed_on: date | None = None,
    reason: str = "",
    overcollected: Decimal | None = None,
    comment: str = "",
) -> Filing:
    """Send a draft for approval. With no `effective` date it takes effect on schedule."""
    selectors.compare_ahead(filing)
    with transaction.atomic():
        filing = moves.SUBMIT.begin(filing, actor)
        check_calculated(filing)
        check_fresh(filing)
        check_only_one(filing)
        filing.corrects = _corrected(filing)
        if filing.corrects and not reason.strip():
            raise Refusal(f"This corrects {filing.corrects.statement}. Give the reason for the correction.")
        if filing.type.filed:
            _check_letterhead(filing.utility)
            filing.effective, filing.really_filed_on = effective or schedule_of(filing).start, really_filed_on
            check_notice(filing, effective=filing.effective, really_filed_on=really_filed_on, today=clock.today())
            summary = f"Submitted for approval, to take effect on {long_date(filing.effective)}"
        else:
            filing.effective, summary = schedule_of(filing).start, "Submitted for approval"
        filing.submitted_by, filing.reason = actor, reason.strip()
        filing.content = statement_content(filing, filing.effective)
        _set_overcollection(filing, filing.effective, overcollected)
        moves.SUBMIT.finish(filing)
        details = {
            "effective": filing.effective,
            "really_filed_on": filing.really_filed_on,
            "reason": filing.reason,
            "overcollected": filing.overcollected,
        }
        record_step(
            filing, actor=actor, action=EventKind.SUBMITTED, summary=summary, comment=comment.strip(), details=details
        )
    return filing


def _set_overcollection(filing: Filing, effective: date, entered: Decimal | None) -> None:
    dollars: str | None = ""
    if filing.corrects and filing.type.filed:
        dollars = estimate_overcollection(filing, effective) if entered is None else fixed(Fraction(entered), 2)
    if dollars is None:
        raise Refusal(
            "Rateleaf holds no sales for these rates, so it cannot estimate the dollars over- or under-collected. "
            "Enter them from billing."
        )
    filing.overcollected, filing.overcollected_is_estimate = dollars, entered is None


def _check_letterhead(utility: Utility) -> None:
    if not (utility.schedule and utility.officer_name):
        raise Refusal(
            "A statement prints the schedule number and the issuing officer. "
            "An administrator must enter them in the utility's settings."
        )


@transaction.atomic
def withdraw(*, filing: Filing, actor: User, comment: str = "") -> Filing:
    filing = moves.WITHDRAW.begin(filing, actor)
    summary = f"Withdrawn; {filing.statement} is void" if filing.status == Status.APPROVED else "Withdrawn"
    moves.WITHDRAW.finish(filing)
    record_step(filing, actor=actor, action=EventKind.WITHDRAWN, summary=summary, comment=comment.strip())
    return filing


@transaction.atomic
def add_comment(*, filing: Filing, actor: User, comment: str) -> None:
    filing = moves.COMMENT.begin(filing, actor)
    if not comment.strip():
        raise Refusal("The comment is empty.")
    record_step(filing, actor=actor, action=EventKind.COMMENTED, summary="Commented", comment=comment.strip())
