"""The average of the released prices over a quote's billing period."""

from datetime import datetime

from calculations.engine.mechanism import Mechanism
from calculations.engine.publication import Usage
from filings.billing.pricing.bills import BillContext
from filings.billing.pricing.rates import FiledRate
from filings.billing.quotes import ReleasedPrice, released_prices
from filings.releases import selectors
from filings.releases.averages import Weighting, average_over
from filings.releases.declarations import key_fields, price_kind
from filings.releases.released_months import released_months
from portal.refusal import Refusal
from portal.utilities.models import Utility


@released_prices
def average_for(utility: Utility, mechanism: Mechanism, bill: BillContext, known_at: datetime | None) -> ReleasedPrice:
    if fault := selectors.range_fault(bill.start, bill.end):
        raise Refusal(fault)
    kind = price_kind(mechanism)
    months = released_months(utility, mechanism, bill.start, bill.end, known_at)
    released = [each for month in months for day, each in month.days.items() if bill.start <= day <= bill.end]
    wanted = {field: getattr(bill, field) for field in key_fields(kind)}
    key = next(filter(None, (month.key_of(wanted) for month in reversed(months))), None)
    if not released or key is None:
        raise Refusal("No price has been released for these days.")
    found = average_over(months, mechanism, key, bill.start, bill.end, Weighting.LOAD)
    rate = FiledRate(
        mechanism=mechanism.name,
        name=kind.name,
        key=key,
        title=f"{kind.title}, averaged by load",
        line=kind.title,
        value=found.value,
        unit=kind.unit,
        service_classes=(bill.service_class,),
        usage=Usage("All kWh", full_service_only=True),
        effective_from=bill.start,
        effective_to=bill.end,
        statement=released[-1].approval,
    )
    assumed = (
        f"{kind.title} is averaged on the class's load: {found.method} "
        "A customer who is billed on its own hourly use needs the hourly prices instead."
    )
    return ReleasedPrice(rate, assumed)
