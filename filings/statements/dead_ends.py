"""Filings that can never be filed, whatever is done to them. They are not work that anyone owes."""

from datetime import date
from functools import partial

from calculations.engine.months import long_date
from calculations.tariffs.selectors import parameters_for
from filings.statements import hooks
from filings.statements.models import ON_FILE, Filing, Status
from filings.statements.notice import is_before_go_live


def dead_end(filing: Filing, today: date) -> str:
    """Why this draft or submitted filing can go no further; empty if it can."""
    if filing.status not in (Status.DRAFT, Status.SUBMITTED):
        return ""
    return second_in_span(filing) or (past_correcting(filing.corrects, today, by=filing) if filing.corrects else "")


def second_in_span(filing: Filing) -> str:
    """Why it is one too many, where a span allows only one. A correction, or a refiling after rejection, is not."""
    if filing.type.once_per is None:
        return ""
    parameters = parameters_for(filing.utility, filing.month)
    span_of = partial(filing.current_runs[0].current_declaration.span_of, parameters=parameters)
    others = filing.utility.filings.filter(kind=filing.kind, status__in=[Status.APPROVED, *ON_FILE])
    for other in others.exclude(period=filing.period):
        if span_of(other.month) == span_of(filing.month):
            return (
                f"Only one is allowed in {span_of(filing.month)}, and {other.statement} for {other.month.label} "
                f"is already {other.status}."
            )
    return ""


def past_correcting(filed: Filing, today: date, by: Filing | None = None) -> str:
    """Why no statement can correct this one any more; empty if one can. History can still be corrected as history."""
    if not filed.type.filed or is_before_go_live(filed.utility, filed.statement.effective_from):
        return ""
    ends = [run.outcome.ends for run in (by.current_runs if by else ()) if run.succeeded and run.outcome.ends]
    end = min(ends, default=filed.statement.effective_to)
    if today <= end:
        return ""
    return (
        f"The rates of {filed.statement} ended on {long_date(end)}, and a statement cannot reach into the past. "
        "What they billed too much or too little belongs in the account of what customers owe, to be refunded or "
        "collected through a later rate."
    )


def remedies(filed: Filing) -> list[hooks.Remedy]:
    """The places where an error in a period that has ended can be put right."""
    return [remedy for offer in hooks.expired_remedies for remedy in offer(filed)]
