"""A statement with two effective dates: its batch date decides for a batch bill, and the days of service otherwise."""

from collections.abc import Sequence
from dataclasses import replace

from filings.billing.pricing.bills import BillContext
from filings.billing.pricing.rates import FiledRate


def rates_of_batch(bill: BillContext, rates: Sequence[FiledRate]) -> list[FiledRate] | None:
    """The rates of one mechanism that the bill's batch pays, with their batch dates as their days.

    None means that the batch does not decide: the bill has none, or the statement of its time has one date.
    """
    day = bill.batch_date
    if day is None or not (two_dated := [rate for rate in rates if rate.batch_from]):
        return None
    paid = [
        replace(rate, effective_from=rate.batch_from, effective_to=rate.batch_to)
        for rate in two_dated
        if rate.batch_from and rate.batch_to and rate.batch_from <= day <= rate.batch_to
    ]
    if paid:
        return paid
    one_dated = (rate for rate in rates if not rate.batch_from)
    if any(rate.effective_from <= day <= (rate.batch_to or rate.effective_to) for rate in one_dated):
        return None
    # Its batch has no rate. Pricing it by its days would let last month's run on, or get round an order.
    near = any(rate.effective_from <= max(bill.end, day) and bill.start <= rate.effective_to for rate in two_dated)
    return [] if near else None
