"""The published rates of a span of months: as rows, as charts and as a file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Min, OuterRef, Q, QuerySet, Subquery

from calculations.engine.months import Month
from calculations.reading.writing import rows_to_csv, rows_to_xlsx
from filings.billing.pricing.rates import among
from filings.rates.models import PublishedRate, RateQuerySet
from portal.ui.charts import Series, chart
from portal.utilities.models import Utility

MOST_LINES_A_CHART = 6
_IDENTITY = ("mechanism", "name", "key", "unit")
RATE_COLUMNS = (
    *("Charge", "For", "Applies to", "Service classes", "Rate", "Unit", "First day", "Last day"),
    *("First batch date", "Last batch date", "Period", "Statement"),
)


@dataclass(frozen=True)
class Span:
    """Months written like 2025-01, both included, and what narrows them. An empty field sets no condition."""

    first: str
    last: str
    mechanism: str = ""
    service_class: str = ""
    words: str = ""

    def __str__(self) -> str:
        return " through ".join(dict.fromkeys(Month.parse(each).label for each in (self.first, self.last)))

    @property
    def days(self) -> tuple[date, date]:
        return Month.parse(self.first).first_day, Month.parse(self.last).last_day


def rates_in(utility: Utility, span: Span) -> RateQuerySet:
    """The rates that stand for any day of the span, newest first. Days that an order stopped have none."""
    rates = utility.rates.standing(by_batch=True).for_any_bill_between(*span.days)
    if span.mechanism:
        rates = rates.filter(mechanism=span.mechanism)
    for word in span.words.split():
        rates = rates.filter(Q(title__icontains=word) | Q(key__icontains=word))
    if span.service_class:
        paid = Q(pk__in=[])
        for codes in rates.order_by().values_list("service_classes", flat=True).distinct():
            if among(span.service_class, codes):
                paid |= Q(service_classes=codes)
        rates = rates.filter(paid)
    return rates.select_related("statement").defer("statement__content").order_by("-effective_from", "id")


def with_changes(rates: Sequence[PublishedRate]) -> list[tuple[PublishedRate, str | None]]:
    """Each rate with its change from the last like it, or None for the first of its kind."""
    alike = PublishedRate.objects.standing().filter(**{name: OuterRef(name) for name in ("utility", *_IDENTITY)})
    last = alike.filter(effective_to__lt=OuterRef("effective_from")).order_by("-effective_to").values("value")
    shown = PublishedRate.objects.filter(pk__in=[rate.pk for rate in rates])
    before = dict(shown.annotate(before=Subquery(last[:1])).values_list("pk", "before"))
    return [(rate, before[rate.pk] and f"{Decimal(rate.value) - Decimal(before[rate.pk]):f}") for rate in rates]


class RateChart(NamedTuple):
    """A chart of the rates that share a unit. `left_out` counts the rates of its unit that have no line."""

    html: str
    left_out: int


def charts_of(rates: QuerySet[PublishedRate], span: Span) -> Iterator[RateChart]:
    """A chart for each unit, of the rates that appear most often. A month shows the last rate in force in it."""
    rates = rates.filter(void=False, effective_from__lte=span.days[1], effective_to__gte=span.days[0])
    kinds = rates.values_list(*_IDENTITY).annotate(times=Count("id"), place=Min("id")).order_by("-times", "place")
    by_unit: dict[str, list[tuple[str, ...]]] = {}
    for *identity, _, _ in kinds:
        by_unit.setdefault(identity[-1], []).append(tuple(identity))
    for unit, identities in by_unit.items():
        lines = _by_month(rates, identities[:MOST_LINES_A_CHART], span)
        known = [month for _, values in lines for month in values]
        months = min(known).through(max(known))
        series = [Series(name, [values.get(month) for month in months]) for name, values in lines]
        title = series[0].name if len(series) == 1 else "Rates by month"
        labels = [month.short_label for month in months]
        yield RateChart(chart(title=title, labels=labels, series=series, unit=unit), len(identities) - len(series))


def _by_month(
    rates: QuerySet[PublishedRate], identities: list[tuple[str, ...]], span: Span
) -> list[tuple[str, dict[Month, str]]]:
    wanted, (first, last) = Q(), span.days
    for each in identities:
        wanted |= Q(**dict(zip(_IDENTITY, each, strict=True)))
    names: dict[tuple[str, ...], str] = {}
    values: dict[tuple[str, ...], dict[Month, str]] = {each: {} for each in identities}
    for rate in rates.filter(wanted).select_related(None).defer(None).order_by("effective_from"):
        identity = tuple(getattr(rate, name) for name in _IDENTITY)
        months = Month.of(max(first, rate.effective_from)).through(Month.of(min(last, rate.effective_to)))
        names[identity] = str(rate)
        values[identity] |= dict.fromkeys(months, rate.value)
    return [(names[each], values[each]) for each in identities]


def history_file(utility: Utility, span: Span, kind: str) -> bytes:
    """The span's rates, oldest first, as `csv` or `xlsx`."""
    rows = (rate_row(rate, utility) for rate in rates_in(utility, span).order_by("effective_from", "id").iterator())
    return rows_to_xlsx(RATE_COLUMNS, rows, sheet="Rate history") if kind == "xlsx" else rows_to_csv(RATE_COLUMNS, rows)


def rate_row(rate: PublishedRate, utility: Utility) -> list[object]:
    days = (None, None) if rate.void else (rate.effective_from, rate.effective_to)
    return [
        *(rate.title, rate.key, rate.usage["description"], ", ".join(rate.service_classes)),
        *(Decimal(rate.value), rate.unit, *days, *(batch_dates(rate) or (None, None)), rate.period),
        f"{'SAMPLE ' * utility.is_sample}{rate.statement}",
    ]


def batch_dates(rate: PublishedRate) -> tuple[date, date] | None:
    """The dates of the batches that pay a rate, where there are any and they are not simply its days."""
    first = rate.batch_from or rate.effective_from
    return (first, rate.batch_to) if rate.batch_to and first <= rate.batch_to else None
