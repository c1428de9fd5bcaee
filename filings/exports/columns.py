"""What a layout's column can hold, and how a date can be written."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from filings.billing.selectors import RateRow
from portal.codes import bare_class

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
DATE_FORMATS = {
    "YYYY-MM-DD": "{0:%Y-%m-%d}",
    "YYYY/MM/DD": "{0:%Y/%m/%d}",
    "YYYYMMDD": "{0:%Y%m%d}",
    "MM/DD/YYYY": "{0:%m/%d/%Y}",
    "M/D/YYYY": "{0.month}/{0.day}/{0.year}",
    "MM/DD/YY": "{0:%m/%d/%y}",
    "MM-DD-YYYY": "{0:%m-%d-%Y}",
    "MMDDYYYY": "{0:%m%d%Y}",
    "MMDDYY": "{0:%m%d%y}",
    "DD/MM/YYYY": "{0:%d/%m/%Y}",
    "DD-MON-YYYY": "{0:%d}-{1}-{0:%Y}",
    "YYYYDDD": "{0:%Y%j}",
}
FIXED_TEXT = "text"
REQUIRED = ("code", "value")


def written(day: date, date_format: str) -> str:
    return DATE_FORMATS[date_format].format(day, MONTHS[day.month - 1])


class Entry(NamedTuple):
    """What one row of the file is about: a rate, for all the classes that pay it or for one."""

    rate: RateRow
    service_class: str = ""

    @property
    def id(self) -> str:
        """The same from month to month, so a code is given once."""
        path = "/".join(filter(None, (self.rate["mechanism"], self.rate["name"], self.rate["key"])))
        return f"{path}@{self.service_class}" if self.service_class else path

    @property
    def label(self) -> str:
        named = ", ".join(filter(None, (self.rate["title"], self.rate["key"])))
        return f"{named} for SC {bare_class(self.service_class)}" if self.service_class else named

    def classes(self, listed: list[str]) -> str:
        return "; ".join(code for code in listed if self.service_class in ("", code))

    def tier_bound(self, name: str) -> str:
        usage = self.rate["usage"]
        return usage[name] if self.classes(usage["tier_classes"]) else ""


def entries_of(rate: RateRow, *, by_class: bool) -> list[Entry]:
    return [Entry(rate, code) for code in rate["service_classes"]] if by_class else [Entry(rate)]


class Content(NamedTuple):
    """One that `tells_apart` lets rates share a code, since the billing system can see which is meant."""

    label: str
    read: Callable[[Entry], str | date] | None = None
    tells_apart: bool = False


def _field(name: str) -> Callable[[Entry], str | date]:
    return lambda entry: entry.rate[name]


def _usage(name: str) -> Callable[[Entry], str]:
    return lambda entry: entry.rate["usage"][name]


CONTENTS = {
    "code": Content("Rate code"),
    "value": Content("Rate", _field("value")),
    "effective_from": Content("First day", _field("effective_from")),
    "effective_to": Content("Last day", _field("effective_to")),
    "day_after": Content("Day after the last", lambda entry: entry.rate["effective_to"] + timedelta(days=1)),
    "batch_from": Content("First day for batch bills", lambda e: e.rate["batch_from"] or e.rate["effective_from"]),
    "batch_to": Content("Last day for batch bills", lambda e: e.rate["batch_to"] or e.rate["effective_to"]),
    "service_class": Content("Service class", lambda entry: entry.classes(entry.rate["service_classes"]), True),
    "unit": Content("Unit", _field("unit")),
    "title": Content("Charge", _field("title")),
    "line": Content("Line of the bill", _field("line")),
    "description": Content("Usage that it applies to", _usage("description")),
    "statement": Content("Statement", lambda entry: entry.rate["statement"].title),
    "mechanism": Content("Mechanism", _field("mechanism"), True),
    "name": Content("Rate name", _field("name"), True),
    "key": Content("Rate key", _field("key"), True),
    "zone": Content("Zone", _usage("zone"), True),
    "voltage": Content("Voltage", _usage("voltage"), True),
    "schedule": Content("Time-of-use schedule", _usage("schedule"), True),
    "period": Content("Time-of-use period", _usage("period"), True),
    "above_kwh": Content("Tier: above kWh", lambda entry: entry.tier_bound("above_kwh"), True),
    "up_to_kwh": Content("Tier: up to kWh", lambda entry: entry.tier_bound("up_to_kwh"), True),
    "full_service": Content("Full service only (Y or N)", lambda entry: "NY"[entry.rate["usage"]["full_service_only"]]),
    "quantity": Content("Quantity that it is charged on", _usage("quantity"), True),
    "of_charges": Content(
        "Charges that it is a percentage of", lambda entry: "; ".join(entry.rate["usage"].get("of_charges", ()))
    ),
    FIXED_TEXT: Content("Fixed text"),
}
