"""Pricing bills from what a utility has published."""

from calendar import monthrange
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import fields
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors import enabled_mechanisms
from filings.billing import selectors
from filings.billing.editions import edition_of
from filings.billing.pricing.amounts import Quote, price
from filings.billing.pricing.bills import UNITS, BadBill, BillContext, commodities_of
from filings.billing.pricing.payers import bearing_on
from filings.billing.pricing.rates import FiledRate, usage_from_json
from filings.billing.pricing.terms import Resolution, resolve
from portal.codes import code_key
from portal.hooks import Hook
from portal.refusal import Refusal
from portal.utilities.models import Utility

HELP = {
    "service_class": "The customer's service classification.",
    "start": "The first day of the billing period.",
    "end": "The last day of the billing period, included.",
    "issued": "The day on which the bill is issued, for charges that follow it.",
    "batch_date": "The date of the bill's billing batch, for charges that follow it. A calendar-month bill has none.",
    "batch": "The batch's number. With the billing month, it stands for the batch date.",
    "billing_month": "The month of that batch, as YYYY-MM.",
    "full_service": "The customer buys its supply from the utility.",
    "seasonal": "The customer takes seasonal service.",
    "oasc": "The otherwise applicable service classification, for a class that is rated by one.",
    "schedule": "The time-of-use schedule.",
    "zone": "The NYISO zone.",
    "voltage": "The delivery voltage.",
    "kwh": "All energy in the billing period. A net-metered credit is negative.",
    "on_peak_kwh": "Energy in the schedule's peak hours.",
    "off_peak_kwh": "Energy outside the schedule's peak hours.",
    "super_peak_kwh": "Energy in the super-peak hours of every weekday of the bill, in or out of season.",
    "capacity_window_kwh": "Energy in the capacity window's hours of the whole billing period.",
    "kw": "Billed demand.",
    "capacity_tag_kw": "The customer's capacity tag.",
    "contract_kw": "The customer's contract demand.",
    "therms": "All gas in the billing period.",
    "charges": "Amounts priced elsewhere, of which a rate is a percentage, like `Delivery charges:45.10;Meter rent:2`.",
}


class ReleasedPrice(NamedTuple):
    """One price for all of a bill's days, and what it assumes."""

    rate: FiledRate
    assumption: str


PriceSource = Callable[[Utility, Mechanism, BillContext, datetime | None], ReleasedPrice]
_price_sources: Hook[PriceSource] = Hook()


def released_prices(source: PriceSource) -> PriceSource:
    """Register the source of prices that are released instead of filed. Its `Refusal` says why there is none."""
    return _price_sources(source)


class RateBook:
    """A utility's rates between two days, read once, for as many bills as lie within them."""

    def __init__(self, utility: Utility, first: date, last: date, known_at: datetime | None = None) -> None:
        self.utility, self.known_at = utility, known_at
        rows = selectors.rows_for_any_bill(utility, first, last, known_at)
        self.rates = [_filed_rate(row) for row in rows]
        rated = (code for rate in self.rates for code in rate.service_classes)  # a class may since have been removed
        self.classes = list(dict.fromkeys([*selectors.class_codes(utility), *rated]))
        self.proration, self.bill_length = selectors.billing_rules(utility, known_at)
        names = [mechanism.name for mechanism in enabled_mechanisms(utility)]
        names += [name for rate in self.rates for name in (rate.mechanism, rate.usage.included_in) if name]
        self.mechanisms = list(map(catalog_of(utility).get, dict.fromkeys(names)))
        on_charges = any(rate.usage.of_charges for rate in self.rates)
        self._all_lines = selectors.line_mechanisms(utility) if on_charges else None
        self._prices: dict[tuple[object, ...], ReleasedPrice | Refusal] = {}

    @property
    def rates(self) -> list[FiledRate]:
        return self._rates

    @rates.setter
    def rates(self, rates: list[FiledRate]) -> None:
        self._rates, self._by_class = rates, dict[str, Sequence[FiledRate]]()

    def for_one_bill(self) -> "RateBook":
        """A copy that shares the rates, but keeps to itself the released prices that it finds."""
        book = copy(self)
        book._prices = {}
        return book

    def resolve(self, bill: BillContext) -> Resolution:
        selectors.check_class("service_class", bill.service_class, self.classes)
        if bill.oasc:
            selectors.check_class("oasc", bill.oasc, self.classes)
        rules = (self.mechanisms, self.proration, self.bill_length, self._all_lines)
        if (code := code_key(bill.service_class)) not in self._by_class:
            self._by_class[code] = bearing_on(bill.service_class, self.rates)
        resolution = resolve(bill, self._by_class[code], *rules)
        # The filed rates alone show which released prices the bill owes: those that they leave missing.
        owed = [gap.mechanism for gap in resolution.missing if gap.mechanism.filing.daily]
        answers = {mechanism.name: self._released(mechanism, bill) for mechanism in owed}
        if found := [each for each in answers.values() if isinstance(each, ReleasedPrice)]:
            resolution = resolve(bill, [*self._by_class[code], *(each.rate for each in found)], *rules)
            resolution.assumptions += [each.assumption for each in found]
        resolution.missing = [
            gap._replace(cause=str(answers.get(gap.mechanism.name, ""))) for gap in resolution.missing
        ]
        return resolution

    def _released(self, mechanism: Mechanism, bill: BillContext) -> ReleasedPrice | Refusal:
        key = (mechanism.name, bill.service_class, bill.zone, bill.voltage, bill.start, bill.end)
        if key not in self._prices:
            (source,) = _price_sources
            try:
                self._prices[key] = source(self.utility, mechanism, bill, self.known_at)
            except Refusal as refusal:
                self._prices[key] = refusal.with_traceback(None)
        return self._prices[key]


def _filed_rate(row: selectors.RateRow) -> FiledRate:
    typed = {**row, "service_classes": tuple(row["service_classes"]), "usage": usage_from_json(row["usage"])}
    return FiledRate(**{field.name: typed[field.name] for field in fields(FiledRate)})


@lru_cache(maxsize=128)
def _book(utility: Utility, edition: object, first: date, last: date, known_at: datetime | None) -> RateBook:
    return RateBook(utility, first, last, known_at)


@lru_cache(maxsize=128)
def _batch_dates(utility: Utility, edition: object, known_at: datetime | None) -> Mapping[tuple[Month, int], date]:
    return selectors.batch_dates_known(utility, known_at)


def quote(utility: Utility, asked: Mapping[str, Any], known_at: datetime | None = None) -> Quote:
    """Price one bill. `asked` has the names in HELP. Those left out, None or empty are not given."""
    given = {name: value for name, value in asked.items() if value not in (None, "")}
    edition = edition_of(utility)
    if "batch" in given:
        given["batch_date"] = date_of_batch(_batch_dates(utility, edition, known_at), given)
    metered = {name: given[name] for name in UNITS if name in given}
    given |= commodities_of(metered)
    bill = BillContext(**{field.name: given[field.name] for field in fields(BillContext) if field.name in given})
    days = [day for day in (bill.start, bill.end, bill.issued, bill.batch_date) if day]
    # Whole months, so that the bills of every cycle share one book.
    first, last = min(days).replace(day=1), max(days)
    last = last.replace(day=monthrange(last.year, last.month)[1])
    resolution = _book(utility, edition, first, last, known_at).for_one_bill().resolve(bill)
    return price(resolution, metered, given.get("charges"))


def date_of_batch(dates: Mapping[tuple[Month, int], date], given: Mapping[str, Any]) -> date:
    """The date of a bill's batch. Where both its date and its number are given, they must not disagree."""
    stated: date | None = given.get("batch_date")
    if lacking := [name for name in ("batch", "billing_month") if name not in given]:
        if stated:
            return stated
        raise BadBill({lacking[0]: "A batch is known by its number and its billing month. Give both."})
    month: Month = given["billing_month"]
    batch, day = f"Batch {given['batch']} of {month.label}", dates.get((month, given["batch"]), stated)
    if day is None:
        raise BadBill({"batch": f"{batch} has no date on file. Give its batch_date."})
    if stated and stated != day:
        raise BadBill({"batch_date": f"{batch} is dated {day}, not {stated}. Give the one that is right."})
    return day
