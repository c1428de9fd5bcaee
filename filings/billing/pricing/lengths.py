"""How many months of a monthly charge, such as one per kW, a bill pays."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from enum import StrEnum

from calculations.engine.months import Month
from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.lines import BILL, RateShare
from filings.billing.pricing.rates import FiledRate

SHORTEST_MONTH, LONGEST_MONTH, USUAL_MONTH = 25, 35, 30  # days
_LONGEST_BILL_YEARS = 10
_DEMANDS = ("kw", "capacity_tag_kw", "contract_kw")


class BillLength(StrEnum):
    """How a bill that is shorter or longer than a month pays a monthly charge, where the leaf does not say."""

    CALENDAR_MONTHS = "calendar_months"
    THIRTY_DAYS = "thirty_days"
    ONE_MONTH = "one_month"

    @property
    def label(self) -> str:
        return {
            BillLength.CALENDAR_MONTHS: "Each day pays its share of its own calendar month",
            BillLength.THIRTY_DAYS: f"Each day pays its share of a {USUAL_MONTH}-day month",
            BillLength.ONE_MONTH: "Every bill pays one month, whatever its length",
        }[self]


def is_monthly(rate: FiledRate) -> bool:
    """Whether a rate is for a month: a charge on demand, or one on the bill whose unit says so."""
    return rate.usage.quantity in _DEMANDS or (rate.usage.quantity == BILL and "month" in rate.unit.lower())


def is_ordinary(bill: BillContext) -> bool:
    return SHORTEST_MONTH <= bill.days <= LONGEST_MONTH


def for_length(term: RateShare, first: date, last: date, rule: BillLength) -> Iterator[RateShare]:
    """A monthly charge's terms for these days of a bill that is not of ordinary length."""
    if rule is BillLength.ONE_MONTH:
        yield term
    elif rule is BillLength.THIRTY_DAYS:
        yield term._replace(days=(last - first).days + 1, of_days=USUAL_MONTH)
    elif last.year - first.year > _LONGEST_BILL_YEARS or not 1900 <= first.year <= last.year < 2200:
        raise BadBill({"start": f"{term.rate.title} cannot be prorated from {first} to {last}. Check the dates."})
    else:
        while first <= last:
            end = min(last, Month.of(first).last_day)
            days_in_month = monthrange(first.year, first.month)[1]
            yield term._replace(days=(end - first).days + 1, of_days=days_in_month, month=Month.of(first))
            first = end + timedelta(days=1)
