"""Pricing bills from what a utility has published."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from datetime import date, datetime
from typing import Any

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.tariffs.selectors import batch_dates, enabled_mechanisms
from filings.billing import selectors
from filings.billing.pricing.amounts import Quote, price
from filings.billing.pricing.bills import UNITS, BadBill, BillContext
from filings.billing.pricing.rates import FiledRate, usage_from_json
from filings.billing.pricing.terms import Resolution, resolve
from portal.utilities.models import Utility

HELP = {
    "service_class": "The customer's service classification.",
    "start": "The first day of the billing period.",
    "end": "The last day of the billing period, included.",
    "issued": "The day on which the bill is issued, for charges that follow it.",
    "batch_date": "The date of the bill's billing batch, for charges that follow it.",
    "batch": "The batch's number. With the billing month, it stands for the batch date.",
    "billing_month": "The month of that batch, as YYYY-MM.",
    "full_service": "The customer buys its supply from the utility.",
    "seasonal": "The customer takes seasonal service.",
    "oasc": "The otherwise applicable service classification, for a class that is rated by one.",
    "schedule": "The time-of-use schedule.",
    "zone": "The NYISO zone.",
    "voltage": "The delivery voltage.",
    "kwh": "All energy in the billing period.",
    "on_peak_kwh": "Energy in the schedule's peak hours.",
    "off_peak_kwh": "Energy outside the schedule's peak hours.",
    "super_peak_kwh": "Energy in the super-peak hours of the whole billing period.",
    "capacity_window_kwh": "Energy in the capacity window's hours of the whole billing period.",
    "kw": "Billed demand.",
    "capacity_tag_kw": "The customer's capacity tag.",
}

PriceSource = Callable[[Utility, BillContext, datetime | None], Iterable[FiledRate]]
_price_sources: list[PriceSource] = []


def released_prices(source: PriceSource) -> PriceSource:
    """Register prices that are released instead of filed. The source gets the utility, the bill and `known_at`.

    It gives nothing for days that it cannot price, and its mechanism is then named as missing.
    """
    _price_sources.append(source)
    return source


class RateBook:
    """A utility's rates between two days, read once, for as many bills as lie within them."""

    def __init__(self, utility: Utility, first: date, last: date, known_at: datetime | None = None) -> None:
        self.utility, self.known_at = utility, known_at
        rows = selectors.rate_rows(selectors.standing_rates(utility, first, last, known_at))
        self.rates = [_filed_rate(row) for row in rows]
        self.classes = selectors.class_codes(utility)
        self.proration = selectors.proration_of(utility, known_at)
        names = [mechanism.name for mechanism in enabled_mechanisms(utility)]
        names += [name for rate in self.rates for name in (rate.mechanism, rate.usage.included_in) if name]
        self.mechanisms = [mechanisms.get(name) for name in dict.fromkeys(names)]

    def resolve(self, bill: BillContext) -> Resolution:
        selectors.check_class("service_class", bill.service_class, self.classes)
        if bill.oasc:
            selectors.check_class("oasc", bill.oasc, self.classes)
        released = [rate for source in _price_sources for rate in source(self.utility, bill, self.known_at)]
        return resolve(bill, [*self.rates, *released], self.mechanisms, self.proration)


def _filed_rate(row: selectors.RateRow) -> FiledRate:
    typed = {**row, "service_classes": tuple(row["service_classes"]), "usage": usage_from_json(row["usage"])}
    return FiledRate(**{field.name: typed[field.name] for field in fields(FiledRate)})


def quote(utility: Utility, asked: Mapping[str, Any], known_at: datetime | None = None) -> Quote:
    """`asked` has the names in HELP. Those left out, None or empty are not given."""
    given = {name: value for name, value in asked.items() if value not in (None, "")}
    if "batch" in given or "billing_month" in given:
        given["batch_date"] = date_of_batch(batch_dates(utility), given)
    bill = BillContext(**{field.name: given[field.name] for field in fields(BillContext) if field.name in given})
    days = [day for day in (bill.start, bill.end, bill.issued, bill.batch_date) if day]
    resolution = RateBook(utility, min(days), max(days), known_at).resolve(bill)
    return price(resolution, {name: given[name] for name in UNITS if name in given})


def date_of_batch(dates: Mapping[tuple[Month, int], date], given: Mapping[str, Any]) -> date:
    if "batch_date" in given:
        raise BadBill({"batch_date": "Give either the batch's date, or its number and billing month."})
    for name in ("batch", "billing_month"):
        if name not in given:
            raise BadBill({name: "A batch is known by its number and its billing month. Give both."})
    month: Month = given["billing_month"]
    if (day := dates.get((month, given["batch"]))) is None:
        raise BadBill({"batch": f"Batch {given['batch']} of {month.label} has no date on file. Give its batch_date."})
    return day
