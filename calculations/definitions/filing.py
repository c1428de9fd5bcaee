"""A definition's filing terms: its statement, its periods, and the days for which its rates last."""

import re
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import NamedTuple

from calculations.definitions.declarations import Declarations
from calculations.definitions.faults import DefinitionRefusal, Fault, nearest
from calculations.definitions.model import FilingTable
from calculations.engine.case import Case
from calculations.engine.months import MONTH_NAMES, Month
from calculations.engine.publication import EffectiveSpan, FilingType, calendar_month
from calculations.mechanisms.common.leaf_105 import EFFECTIVE_BATCH

_STATEMENT_KEYS = ("title", "series", "notice_days", "notice_in", "billed_by", "first_batch", "fixed_date", "optional")
_RANGES = {"lasts": 12, "until": 12, "notice_days": 365, "first_batch": 31}


class FilingTerms(NamedTuple):
    filing: FilingType
    months: tuple[int, ...]
    first_period: Month | None
    term: Callable[[Case], EffectiveSpan]


def filing_terms(declared: Declarations) -> FilingTerms:
    table, continued = declared.definition.filing or FilingTable(), declared.continued
    if faults := list(_faults(table, continues=bool(declared.definition.continues))):
        raise DefinitionRefusal(faults)
    first = Month.parse(table.first_period) if table.first_period else None
    if continued:
        return FilingTerms(continued.filing, tuple(continued.months), first or continued.first_period, continued.term)
    filing = _shared(declared, table.shares) if table.shares and declared.stored else _own(declared, table)
    months = tuple(sorted(set(table.months)))
    return FilingTerms(
        filing, months, first, _term(months, table.lasts, table.until, by_batch=filing.billed_by == "batch")
    )


def _faults(table: FilingTable, *, continues: bool) -> Iterator[Fault]:
    usual = FilingTable()
    if not table.months or not set(table.months) <= set(usual.months):
        yield Fault(("filing", "months"), "List the months that can be a period, as numbers from 1 to 12.")
    for key, most in _RANGES.items():
        if getattr(table, key) not in (None, *range(1, most + 1)):
            yield Fault(("filing", key), f"This must be a whole number from 1 to {most}.")
    try:
        Month.parse(table.first_period or "2000-01")
    except ValueError as error:
        yield Fault(("filing", "first_period"), f"{error}.")
    if table.series and not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9 -]{0,39}", table.series):
        yield Fault(("filing", "series"), "A statement's type has up to 40 letters, digits, spaces and hyphens: TRA.")
    if table.notice_in == "business" and table.notice_days is None:
        yield Fault(("filing", "notice_in"), "Give notice_days too.")
    if table.lasts and table.until:
        yield Fault(("filing", "until"), "Give either lasts or until.")
    if table.first_batch and table.billed_by != "days":
        yield Fault(("filing", "first_batch"), 'Only a statement with billed_by = "days" has a second date.')
    theirs = (
        (*_STATEMENT_KEYS, "months", "lasts", "until", "shares")
        if continues
        else _STATEMENT_KEYS
        if table.shares
        else ()
    )
    for key in theirs:
        if getattr(table, key) != getattr(usual, key):
            owner = "built-in that it continues" if continues else "statement that it shares"
            yield Fault(("filing", key), f"The {owner} settles this. Leave it out.")


def _own(declared: Declarations, table: FilingTable) -> FilingType:
    return FilingType(
        declared.name,
        table.title or f"Statement of {declared.title}",
        table.series or declared.name.upper().replace("_", "-"),
        fixed_notice=table.notice_days,
        fixed_date=table.fixed_date,
        routine=not table.optional,
        billed_by=table.billed_by,
        business_days=table.notice_in == "business",
        first_batch=table.first_batch,
    )


def _shared(declared: Declarations, name: str) -> FilingType:
    usable = [each for each in declared.others() if each.filing.filed and not each.filing.once_per]
    types = {each.name: each.filing for each in usable} | {each.filing.code: each.filing for each in usable}
    if name not in types:
        message = f"The utility has no statement named {name[:60]!r} that can be shared. {nearest(name, types)}"
        raise DefinitionRefusal([Fault(("filing", "shares"), message)])
    return types[name]


def _term(
    months: tuple[int, ...], lasts: int | None, until: int | None, *, by_batch: bool
) -> Callable[[Case], EffectiveSpan]:
    if not (by_batch or until) and (lasts == 1 or (lasts is None and len(months) == 12)):
        return calendar_month

    def term(case: Case) -> EffectiveSpan:
        period = case.period
        stops = (until % 12 + 1,) if until else months
        following = period + (lasts or next(count for count in range(1, 13) if (period + count).number in stops))
        start, stop = (
            case.batch_date(month, case.parameters.setting(EFFECTIVE_BATCH, month=month))
            if by_batch
            else month.first_day
            for month in (period, following)
        )
        return EffectiveSpan(start, stop - timedelta(days=1))

    length = f"for {lasts} month{'s' * (lasts > 1)}" if lasts else "until the next period's rates begin"
    length = f"through {MONTH_NAMES[until - 1]}" if until else length
    term.__doc__ = f"From the {'effective billing batch' if by_batch else 'first day'} of the period, {length}."
    return term
