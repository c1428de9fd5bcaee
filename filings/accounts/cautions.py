"""What to know before relying on an account's figures."""

from typing import Any

from django.db.models import Q

from calculations.engine.months import Month, months_in_words
from calculations.engine.parameters import Parameter, Parameters
from calculations.inputs.selectors import slices_in_force, standing_flags
from calculations.tariffs.selectors import parameter_rows
from filings.accounts.declared import Declared, last_ended
from filings.accounts.models import Book
from filings.accounts.schedule import Carried, origins, total
from portal.jobs import Job
from portal.ui.tags import dollars

_MONTHS_AHEAD = 24  # A surcharge that is set today may first be billed in the next fiscal year.


def why_out_of_date(book: Book, refresh: Job | None) -> str:
    """Why a book's balance is not what customers owed when last month ended; empty if it is.

    `refresh` is the latest job that works the utility's accounts out.
    """
    if book.last_month is None:
        return ""
    if refresh and not refresh.is_done:
        return "It could not be worked out again" if refresh.has_failed else "It is being worked out again"
    if waiting := list(map(Carried._make, book.waiting)):
        return f"It lacks {dollars(total(each.amount for each in waiting))} from changes to {origins(waiting)}"
    behind = (book.last_month + 1).through(last_ended())
    return f"It lacks {months_in_words(behind)}" if behind else ""


def parameters_to_collect(declared: Declared) -> list[Parameter[Any]]:
    """The parameters to set before any rate collects or refunds the balance. Empty where a coming rate reads it."""
    rate_needs, now, own = declared.account.rate_needs, last_ended() + 1, declared.mechanism.parameters
    if rate_needs is None:
        return []
    rate_needs(now, defaults := Parameters((), now))
    readings = [each.reading_of for each in own if each.reading_of and each.name in defaults.read]
    if not readings:
        return []
    rows = parameter_rows(declared.utility)
    if any(rate_needs(month, Parameters(rows, month)) for month in now.through(now + _MONTHS_AHEAD)):
        return []
    return [each for each in own if each.reading_of in readings]


def flags_to_close(declared: Declared, book: Book, month: Month) -> list[str]:
    """What was flagged about the rows behind the open months that closing this one would fix."""
    steps = book.steps.filter(month__gt=book.closed_through, month__lte=str(month)).values_list("nodes", flat=True)
    read = {source["ref"] for nodes in steps for node in nodes for source in node.get("sources", ())}
    datasets = [each.name for each in declared.mechanism.datasets]
    flagged = slices_in_force(book.utility, Q(partition__lte=str(month), dataset__in=datasets))
    flags = (flag for own in standing_flags(flagged).values() for flag in own)
    return list(dict.fromkeys(flag["text"] for flag in flags if read.intersection(flag["refs"])))
