"""Which of a mechanism's rates a customer pays."""

from collections.abc import Sequence

from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.rates import FiledRate, among
from portal.codes import bare_class

CONDITIONS = {"schedule": "time-of-use schedule", "zone": "zone", "voltage": "voltage"}


def paid_by(bill: BillContext, rates: Sequence[FiledRate]) -> tuple[list[FiledRate], str]:
    """The rates that this customer pays; and if there are none, why."""
    of_class = [rate for rate in rates if among(_rated_as(bill, rate), rate.service_classes)]
    if not of_class:
        return [], f"{rates[0].statement.title} does not cover SC {bare_class(_rated_as(bill, rates[0]))}."
    of_service = [rate for rate in of_class if bill.full_service or not rate.usage.full_service_only]
    if not of_service:
        return [], "Only full-service customers pay it."
    paid = [rate for rate in of_service if not _left_out_as_seasonal(bill, rate)]
    if not paid:
        return [], f"Seasonal customers of SC {bare_class(_rated_as(bill, of_service[0]))} do not pay it."
    _check_conditions(bill, paid)
    return [rate for rate in paid if all(_meets(bill, rate, field) for field in CONDITIONS)], ""


def bearing_on(service_class: str, rates: Sequence[FiledRate]) -> list[FiledRate]:
    """The rates that a class may pay, and of the others only enough to show which days and lines have a rate."""
    found, shown = [], set()
    for rate in rates:
        usage = rate.usage
        sort = (rate.mechanism, rate.effective_from, rate.effective_to, rate.batch_to, rate.line, usage.quantity)
        if sort not in shown or among(service_class, (*rate.service_classes, *usage.oasc_classes)):
            found.append(rate)
        shown.add(sort)
    return found


def _rated_as(bill: BillContext, rate: FiledRate) -> str:
    if not among(bill.service_class, rate.usage.oasc_classes):
        return bill.service_class
    cause = (
        f"SC {bare_class(bill.service_class)} pays the {rate.line} of its otherwise applicable service classification"
    )
    if not bill.oasc:
        raise BadBill({"oasc": f"{cause}. Give that class."})
    if among(bill.oasc, rate.usage.oasc_classes):
        raise BadBill({"oasc": f"{cause}, which cannot be SC {bare_class(bill.oasc)}."})
    return bill.oasc


def _left_out_as_seasonal(bill: BillContext, rate: FiledRate) -> bool:
    classes = (bill.service_class, _rated_as(bill, rate))
    return bill.seasonal and any(among(code, rate.usage.seasonal_excluded) for code in classes)


def _meets(bill: BillContext, rate: FiledRate, field: str) -> bool:
    condition = getattr(rate.usage, field)
    return not condition or among(getattr(bill, field), [condition])


def _check_conditions(bill: BillContext, rates: Sequence[FiledRate]) -> None:
    """Refuse a bill whose schedule, zone or voltage fits none of a rate's alternatives.

    Where a rate differs by zone, say, a bill from no listed zone would otherwise pay nothing.
    """
    offered: dict[tuple[str, str, int], list[FiledRate]] = {}
    for rate in rates:
        for field in CONDITIONS:
            offered.setdefault((field, rate.name, rate.statement.id), []).append(rate)
    errors: dict[str, str] = {}
    for (field, _, _), alternatives in offered.items():
        if not any(_meets(bill, rate, field) for rate in alternatives):
            choices = ", ".join(dict.fromkeys(getattr(rate.usage, field) for rate in alternatives))
            found = f", not {getattr(bill, field)!r}" if getattr(bill, field) else ""
            cause = (
                f"For SC {bare_class(bill.service_class)}, {alternatives[0].title} depends on the {CONDITIONS[field]}."
            )
            errors.setdefault(field, f"{cause} Give one of {choices}{found}.")
    if errors:
        raise BadBill(errors)
