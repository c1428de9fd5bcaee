"""What a supervisor must have seen before signing."""

from collections.abc import Iterator
from typing import NamedTuple

from calculations.engine.months import long_date
from calculations.inputs.selectors import flags_of
from calculations.runs.models import Run
from calculations.runs.selectors import slices_read
from calculations.tariffs.selectors import confirmed_assumptions, enabled_mechanisms
from filings.statements import hooks
from filings.statements.corrections import overcollection_text
from filings.statements.models import EventKind, Filing, Status
from filings.statements.notice import schedule_of
from filings.statements.selectors import previous_run
from portal.audit.digests import digest_of

EXPLANATION = "The preparer's explanation"


class Concern(NamedTuple):
    kind: str
    text: str


def concerns(filing: Filing) -> list[Concern]:
    runs = filing.current_runs
    confirmed = confirmed_assumptions(filing.utility)
    assumed = (each for run in runs for each in run.outcome.assumptions if each["code"] not in confirmed)
    found = [
        *_with_explanation(filing, points_to_explain(filing)),
        *(Concern(*concern) for more in hooks.more_concerns for concern in more(filing)),
        *(Concern("Warning", text) for text in _about_the_filing(filing)),
        *(Concern("Warning", text) for run in runs for text in _moved_ends(run)),
        *(Concern("Warning", text) for run in runs for text in run.outcome.warnings),
        *(Concern("Flagged input", text) for text in flags_of(list(slices_read(runs)))),
        *(Concern("Changed parameter", text) for run in runs for text in _changed_parameters(run)),
        *(Concern("Unconfirmed assumption", each["text"]) for each in assumed),
    ]
    return list(dict.fromkeys(found))


def points_to_explain(filing: Filing) -> list[Concern]:
    return [Concern(*concern) for more in hooks.to_explain for concern in more(filing)]


def _with_explanation(filing: Filing, points: list[Concern]) -> list[Concern]:
    """The points and, once it is submitted, what the preparer said, so that the two are acknowledged together."""
    submission = (
        filing.events.filter(action=EventKind.SUBMITTED).last() if points and filing.status != Status.DRAFT else None
    )
    if submission is None:
        return points
    return [*points, Concern(EXPLANATION, submission.comment or filing.reason or "None was given.")]


def _about_the_filing(filing: Filing) -> Iterator[str]:
    if filing.really_filed_on:
        yield (
            f"This is history, entered afterwards. It is given as filed on {long_date(filing.really_filed_on)}. "
            "Its rates are recomputed, and billing will get them. If those that were filed differ in any digit, "
            "enter that statement under Past statements instead."
        )
    schedule = schedule_of(filing)
    scheduled = schedule.start
    if filing.effective and filing.effective > scheduled and not filing.corrects_id:
        yield f"It takes effect late: on {long_date(filing.effective)} instead of {long_date(scheduled)}."
    for order in filing.short_notice_orders:
        other_day = filing.status == Status.SUBMITTED and order.day != filing.effective
        yield (
            f"The {order} {order.effect}."
            + " It was submitted for another day: to use this one, return it." * other_day
        )
    for stop in schedule.stops:
        if filing.effective in stop.lifted_on:
            yield f"{stop} This correction rests on a later order."
        elif stop.last >= (filing.effective or scheduled):
            yield f"{stop} Unless a later order allows it, this correction's rates are not billed on those days either."
    if filing.overcollected and filing.status != Status.DRAFT:
        basis = "On the forecast sales" if filing.overcollected_is_estimate else "By the figure that staff entered"
        yield f"{basis}, {overcollection_text(filing.overcollected)} before this correction."
    if filing.content:
        present = {run.mechanism for run in filing.current_runs}
        present |= {rate["mechanism"] for rate in filing.content["continuing"]}
        for mechanism in enabled_mechanisms(filing.utility):
            if (
                mechanism.filing.code == filing.kind
                and mechanism.in_force(filing.month)
                and mechanism.name not in present
            ):
                yield f"{mechanism.title} is not on this statement, and no rate for it is on file for these days."


def _moved_ends(run: Run) -> Iterator[str]:
    """A moved billing batch, or an interim rate that outlasts its Rate Year, changes when a filed rate ends."""
    starts, ends, previous = run.outcome.starts, run.outcome.ends, previous_run(run)
    was_ending = previous and previous.outcome.ends
    if not (starts and ends and previous and was_ending):
        return
    on_file = f"{previous}, which is on file to {long_date(was_ending)}"
    if previous.period == run.period and was_ending != ends:
        yield f"It ends on {long_date(ends)}, unlike {on_file}."
    elif previous.period != run.period and was_ending >= starts:
        yield f"From the day when it takes effect it replaces {on_file}."


def _changed_parameters(run: Run) -> Iterator[str]:
    previous = previous_run(run)
    if previous is None:
        return
    of_one_run = {parameter.name for parameter in run.declaration.parameters if parameter.per_run}
    before = {label: value for label, value in previous.outcome.parameters.items() if label not in of_one_run}
    for label, value in sorted(run.outcome.parameters.items()):
        if before.get(label, value) != value:
            yield f"{label} is {value}. For {previous.month.label} it was {before[label]}."


def review_mark(filing: Filing, found: list[Concern]) -> str:
    """A checksum of all that a reviewer was shown, so that nobody signs something that changed under their eyes."""
    shown = [[run.pk for run in filing.current_runs], filing.content, filing.reason, found]
    return digest_of(shown)
