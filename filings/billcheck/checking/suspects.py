"""Finding the likely cause: each usual mistake is priced in turn, until one gives the amount that was billed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from filings.billcheck.checking.causes import Cause
from filings.billcheck.checking.columns import Arithmetic
from filings.billcheck.checking.kinds import Kind, Kinds
from filings.billing.pricing.bills import BillContext
from filings.billing.pricing.lengths import is_ordinary
from filings.billing.pricing.lines import RateShare
from filings.billing.pricing.terms import DATED_BY, Resolution
from portal.codes import bare_class

SLIPS = (10, 100, 1000)


class Suspect(NamedTuple):
    """A mistake, and the terms that it would bill. With None, it accounts for any amount."""

    cause: Cause
    terms: Sequence[RateShare] | None
    detail: str = ""


def explain(mismatches: pl.DataFrame, kinds: Kinds, arithmetic: Arithmetic) -> pl.DataFrame:
    """Adds `cause` and `detail`, which are null where no mistake fits."""
    families: dict[object, int] = {}
    pending: list[Iterator[Suspect]] = []
    family_of = [0] * len(kinds.all)
    for number in mismatches["kind"].unique().sort():
        family_of[number] = families.setdefault(_family(kinds.all[number], kinds), len(families))
        if len(families) > len(pending):
            pending.append(suspects(kinds.all[number], kinds))
    # Any small amount rounds to zero under some mistake, so a zero is evidence for none.
    left = mismatches.with_columns(family=pl.Series(family_of).gather(mismatches["kind"])).filter(pl.col("billed") != 0)
    found = [mismatches.filter(billed=0), pl.DataFrame(schema={"cause": pl.String, "detail": pl.String})]
    while len(left):
        unsolved = set(left["family"].unique())
        tried = [next(each, None) if family in unsolved else None for family, each in enumerate(pending)]
        if not any(tried):
            break
        formulas = [arithmetic.formula(each.terms) if each and each.terms else None for each in tried]
        anything = pl.Series([each is not None and each.terms is None for each in tried]).gather(left["family"])
        fits = anything | (arithmetic.cents(left, formulas, by="family") == left["billed"]).fill_null(False)
        if fits.any():
            named = [(each.cause.value, each.detail) if each else ("", "") for each in tried]
            fitting, left = left.filter(fits), left.filter(~fits)
            found.append(fitting.hstack(pl.DataFrame(named, ["cause", "detail"], orient="row")[fitting["family"]]))
    return pl.concat([*found, left], how="diagonal").drop("family")


def _family(kind: Kind, kinds: Kinds) -> object:
    """Kinds that differ only in dates which this line does not follow have the same suspects."""
    bill = kinds.contexts[kind.context].bill
    rules = {kinds.rates.catalog.get(name).filing.billed_by for name in kinds.lines.get(kind.name, ())}
    ignored = {dated.field for rule, dated in DATED_BY.items() if rule not in rules}
    if kinds.rates.batch_changes.keys() & kinds.lines.get(kind.name, ()):
        ignored.discard("batch_date")
    assert bill
    ignored |= {"start", "end"} if rules and rules <= DATED_BY.keys() and is_ordinary(bill) else set()
    return kind.name, *(value for name, value in vars(bill).items() if name not in ignored)


def suspects(kind: Kind, kinds: Kinds) -> Iterator[Suspect]:
    """The likeliest first. They are worked out only as far as they are needed."""
    _, _, bill, resolution = kinds.contexts[kind.context]
    assert bill and isinstance(resolution, Resolution)
    yield from _stale(kind, bill, kinds)
    if kind.terms:
        yield from _misloaded(kind.terms)
        yield from _untiered(kind.terms, resolution)
        yield from _of_other_classes(kind, bill, kinds)
    else:
        yield from _not_owed(kind, bill, resolution, kinds)


def _stale(kind: Kind, bill: BillContext, kinds: Kinds) -> Iterator[Suspect]:
    changes = kinds.rates.last_changes(bill, kinds.lines.get(kind.name, ()))
    # Where mechanisms share a line, one of them or all may have been missed.
    for missed in dict.fromkeys([*((change,) for change in changes), changes]):
        if missed and (line := kinds.rates.line(bill, kind.name, missed)):
            old = [term.rate for term in line.terms if term.rate.mechanism in dict(missed)]
            if old:
                named = dict.fromkeys(f"{rate.value} of {rate.statement.title}" for rate in old)
                yield Suspect(Cause.STALE, line.terms, f"It fits {' and '.join(named)}.")


def _misloaded(terms: Sequence[RateShare]) -> Iterator[Suspect]:
    names = list(dict.fromkeys(term.rate.name for term in terms))
    parts = [(names, "")]
    if len(names) > 1:
        titles = {term.rate.name: term.rate.title for term in terms}
        parts += [([name], f", in the {titles[name]} part") for name in names]

    def scaled(part: list[str], times: int, over: int) -> list[RateShare]:
        return [t._replace(days=t.days * times, of_days=t.of_days * over) if t.rate.name in part else t for t in terms]

    for part, where in parts:
        yield Suspect(Cause.SIGN, scaled(part, -1, 1), f"It fits the opposite sign{where}.")
        for slip in SLIPS:
            yield Suspect(Cause.DECIMAL, scaled(part, slip, 1), f"It fits the rate × {slip:,}{where}.")
            yield Suspect(Cause.DECIMAL, scaled(part, 1, slip), f"It fits the rate ÷ {slip:,}{where}.")


def _untiered(terms: Sequence[RateShare], resolution: Resolution) -> Iterator[Suspect]:
    if all(term.measure == term.measure.untiered for term in terms):
        return
    whole = [term._replace(measure=term.measure.untiered) for term in terms]
    yield Suspect(Cause.TIER, whole, "It fits this rate on all of the usage.")
    own = terms[0]
    for other in (term for line in resolution.lines for term in line.terms):
        if other.rate.mechanism == own.rate.mechanism and other.measure != own.measure:
            detail = f"It fits the other tier's rate, {other.rate.value}."
            yield Suspect(Cause.TIER, [other._replace(measure=own.measure)], detail)
            yield Suspect(Cause.TIER, [other._replace(measure=own.measure.untiered)], detail)


def _of_other_classes(kind: Kind, bill: BillContext, kinds: Kinds) -> Iterator[Suspect]:
    paid = {term.rate.mechanism for term in kind.terms}
    seen = {tuple(term.rate.value for term in kind.terms)}
    for code, terms in _as_paid_by_others(kind.name, bill, kinds):
        if (values := tuple(term.rate.value for term in terms)) not in seen:
            seen.add(values)
            cause = Cause.WRONG_CLASS if {term.rate.mechanism for term in terms} <= paid else Cause.EXCLUDED
            yield Suspect(cause, terms, f"It fits what SC {bare_class(code)} pays.")


def _not_owed(kind: Kind, bill: BillContext, resolution: Resolution, kinds: Kinds) -> Iterator[Suspect]:
    if kind.name in resolution.contained:
        yield Suspect(Cause.TWICE, None, resolution.contained[kind.name])
    if reasons := [reason for name, reason in resolution.excluded.items() if name in kinds.lines[kind.name]]:
        yield Suspect(Cause.EXCLUDED, None, reasons[0])
    if any(_as_paid_by_others(kind.name, bill, kinds)):
        yield Suspect(Cause.EXCLUDED, None, f"SC {bare_class(bill.service_class)} does not pay this line.")


def _as_paid_by_others(name: str, bill: BillContext, kinds: Kinds) -> Iterator[tuple[str, Sequence[RateShare]]]:
    for code in kinds.rates.book.classes:
        if code != bill.service_class and (line := kinds.rates.line(replace(bill, service_class=code, oasc=""), name)):
            yield code, line.terms
