"""The rates in force on a day or over some days, and the mechanisms that have none."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from typing import NamedTuple

from django.db.models.functions import Coalesce

from calculations.engine.catalog import Catalog
from calculations.engine.mechanism import Mechanism
from calculations.tariffs.catalog import catalog_of
from filings.billing import selectors
from filings.billing.pricing.bills import BadBill
from filings.billing.pricing.rates import Gap, among, gaps
from filings.billing.selectors import RateRow
from filings.rates.models import RateQuerySet
from portal.utilities.models import Utility

BATCH = 2000
_BATCH_ENDS = {"effective_from": "batch_from", "effective_to": "batch_to"}
Span = tuple[str, date, date]


@dataclass(frozen=True)
class Search:
    """A search for published rates.

    With no `last` day it looks ahead without end, and only the `first` day is checked for missing rates.
    """

    first: date
    last: date | None
    known_at: datetime | None = None
    mechanism: str = ""
    service_class: str = ""
    zone: str = ""
    voltage: str = ""
    by_batch: bool = False  # the days are batch dates, and so are the first and last days of the rates found

    def matches(self, rate: RateRow) -> bool:
        """Whether a rate is one that the search asks for.

        A rate that sets no zone applies in every zone, and likewise for voltage.
        """
        usage = rate["usage"]
        return (
            self.mechanism in ("", rate["mechanism"])
            and (
                not self.service_class or among(self.service_class, [*rate["service_classes"], *usage["oasc_classes"]])
            )
            and (not self.zone or not usage["zone"] or among(self.zone, [usage["zone"]]))
            and (not self.voltage or not usage["voltage"] or among(self.voltage, [usage["voltage"]]))
        )


class Position(NamedTuple):
    """Where a page begins. Rows recorded after `newest` are ignored, so that all pages show one moment."""

    after: int
    newest: int


class Found(NamedTuple):
    rates: list[RateRow]
    missing: list[Gap]
    not_in_force: list[Mechanism]  # those that a utility may file but never owes
    following: Position | None


def look_up(utility: Utility, search: Search, *, limit: int | None = None, position: Position | None = None) -> Found:
    if search.service_class and not among(search.service_class, codes := selectors.class_codes(utility)):
        # A class that has been removed still has the rates that it was billed.
        rated = (code for each in _rates(utility, search).values_list("service_classes", flat=True) for code in each)
        selectors.check_class("service_class", search.service_class, list(dict.fromkeys([*codes, *rated])))
    # One that is asked for by name is missing even if the utility does not use it: no rows must not pass for zero.
    declared = catalog_of(utility)
    if search.mechanism:
        _check_mechanism(search.mechanism, declared)
    names, known = [search.mechanism] if search.mechanism else selectors.mechanism_names(utility), declared.names()
    mechanisms = [each for name in names if name in known and (each := declared.get(name)).filing.filed]
    if position is None and search.by_batch:
        position = Position(0, selectors.newest_rate_id(utility))
    if position is None:
        # The usual look-up fits in one query, which then also tells what is missing.
        rows = _first_batch(utility, search)
        rates = [row for row in rows if search.matches(row)]
        if len(rows) < BATCH and (limit is None or len(rates) <= limit):
            _check_places(search, [row["usage"] for row in rows])
            spans = {(row["mechanism"], row["effective_from"], row["effective_to"]) for row in rows}
            return Found(rates, *_without_rates(mechanisms, spans, search), None)
        position = Position(0, selectors.newest_rate_id(utility))
    return _page(_rates(utility, search, position.newest), search, mechanisms, limit, position)


def _check_mechanism(name: str, catalog: Catalog) -> None:
    if name not in catalog.names() or not catalog.get(name).filing.filed:
        filed = ", ".join(mechanism.name for mechanism in catalog.every() if mechanism.filing.filed)
        raise BadBill({"mechanism": f"No filed mechanism is named {name!r}. Choose from {filed}."})


def _first_batch(utility: Utility, search: Search) -> list[RateRow]:
    if search.known_at:
        return list(selectors.rate_rows(_rates(utility, search)[:BATCH]))
    return selectors.rows_standing_now(utility, search.first, search.last or date.max, BATCH)


def _rates(utility: Utility, search: Search, newest: int | None = None) -> RateQuerySet:
    last = search.last or date.max
    rates = selectors.standing_rates(utility, search.first, last, search.known_at, newest, by_batch=search.by_batch)
    return rates.filter(mechanism=search.mechanism) if search.mechanism else rates


def _page(
    rates: RateQuerySet, search: Search, mechanisms: Sequence[Mechanism], limit: int | None, position: Position
) -> Found:
    if not position.after and (search.zone or search.voltage):
        _check_places(search, list(rates.order_by().values_list("usage", flat=True).distinct()))
    matching = filter(search.matches, _in_batches(rates, position.after))
    page = list(islice(matching, limit))
    following = Position(page[-1]["id"], position.newest) if next(matching, None) else None
    if search.by_batch:
        page = [row | {end: row[batch] or row[end] for end, batch in _BATCH_ENDS.items()} for row in page]
    days = (Coalesce(batch, end) if search.by_batch else end for end, batch in _BATCH_ENDS.items())
    spans = set(rates.order_by().values_list("mechanism", *days).distinct())
    return Found(page, *_without_rates(mechanisms, spans, search), following)


def _in_batches(rates: RateQuerySet, after: int) -> Iterator[RateRow]:
    while rows := list(selectors.rate_rows(rates.filter(id__gt=after)[:BATCH])):
        yield from rows
        after = rows[-1]["id"]


def _check_places(search: Search, usages: Sequence[dict[str, str]]) -> None:
    """Refuse a zone or voltage that no rate has.

    A mistyped zone would otherwise return only the rates that apply everywhere.
    """
    for field, wanted in (("zone", search.zone), ("voltage", search.voltage)):
        if wanted and (known := sorted({usage[field] for usage in usages} - {""})) and not among(wanted, known):
            raise BadBill(
                {field: f"No rate for these dates has the {field} {wanted!r}. Give one of {', '.join(known)}."}
            )


def _without_rates(
    mechanisms: Iterable[Mechanism], spans: set[Span], search: Search
) -> tuple[list[Gap], list[Mechanism]]:
    missing: list[Gap] = []
    not_in_force = []
    for mechanism in mechanisms:
        covered = [(start, end) for name, start, end in spans if name == mechanism.name]
        if mechanism.filing.routine:
            missing += gaps(mechanism, covered, search.first, search.last or search.first)
        elif not covered:
            not_in_force.append(mechanism)
    return missing, not_in_force
