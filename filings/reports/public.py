"""What the public page shows. Nothing reaches it but published rates and statements recorded as filed."""

from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import QuerySet

from calculations.engine.months import long_date
from calculations.tariffs.catalog import catalog_of
from filings.documents.rate_tables import amount
from filings.rates.models import PublishedRate
from filings.reports.history import batch_dates
from filings.statements.models import Filing, Status
from filings.statements.selectors import filings_of
from portal.utilities.models import Utility

_WAS_FILED = (Status.FILED, Status.SUSPENDED, Status.REJECTED)


class PublicRate(NamedTuple):
    title: str
    conditions: str
    service_classes: list[str]
    amount: str
    days: list[str]
    statement: str


class PublicStatement(NamedTuple):
    pk: int
    name: str
    title: str
    period: str
    stage: str
    orders: list[str]
    has_pdf: bool


def filed_statements(utility: Utility) -> QuerySet[Filing]:
    return filings_of(utility).filter(status__in=_WAS_FILED)


def pdf_is_public(filing: Filing) -> bool:
    """Whether its PDF may be shown. Once an order has stopped it, the dates that it prints would mislead."""
    return bool(filing.statement.pdf_id) and filing.status == Status.FILED and not filing.standing.stops


def years_on_file(utility: Utility) -> list[str]:
    periods = utility.filings.filter(status__in=_WAS_FILED).order_by().values_list("period", flat=True).distinct()
    return sorted({period[:4] for period in periods}, reverse=True)


def statements_of(utility: Utility, year: str) -> list[PublicStatement]:
    filings = filed_statements(utility).filter(period__startswith=f"{year}-").defer("content", "statement__content")
    return [
        PublicStatement(
            filing.pk,
            str(filing.statement),
            filing.type.title,
            filing.month.label,
            "not yet in effect" if filing.stage == "filed" else filing.stage,
            [str(stop) for stop in filing.standing.stops],
            pdf_is_public(filing),
        )
        for filing in filings
    ]


def rates_from(utility: Utility, today: date) -> dict[str, Any]:
    """The rates `in_force` today and those `coming`, each as lists under the titles of their charges."""
    rates = utility.rates.standing(by_batch=True).for_any_bill_between(today, date.max)
    rates = rates.filter(statement__filing__status__in=_WAS_FILED).select_related("statement")
    found: dict[str, list[PublishedRate]] = {"in_force": [], "coming": []}
    for rate in rates.defer("statement__content").order_by("mechanism", "effective_from", "id"):
        spans = filter(None, [None if rate.void else (rate.effective_from, rate.effective_to), batch_dates(rate)])
        if starts := [first for first, last in spans if last >= today]:
            found["in_force" if min(starts) <= today else "coming"].append(rate)
    catalog = catalog_of(utility)
    return {
        when: [
            (catalog.get(name).title, [_shown(rate) for rate in group])
            for name, group in groupby(listed, lambda rate: rate.mechanism)
        ]
        for when, listed in found.items()
    }


def _shown(rate: PublishedRate) -> PublicRate:
    usage, days = rate.usage, []
    conditions = [
        usage["description"],
        usage["zone"],
        usage["voltage"],
        "full service only" * usage["full_service_only"],
    ]
    if not rate.void:
        kind = "Calendar-month bills: " if rate.batch_to else ""
        days.append(f"{kind}{long_date(rate.effective_from)} to {long_date(rate.effective_to)}")
    if batches := batch_dates(rate):
        days.append(f"Batch bills: {long_date(batches[0])} to {long_date(batches[1])}")
    price = amount({"value": rate.value, "unit": rate.unit})
    return PublicRate(
        rate.title, "; ".join(filter(None, conditions)), rate.service_classes, price, days, str(rate.statement)
    )
