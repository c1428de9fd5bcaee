import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db import connection
from django.db.models import Exists, Max, OuterRef, QuerySet

from calculations.engine.months import Month
from calculations.engine.publication import Usage
from calculations.tariffs.models import BatchChange, EnabledMechanism
from calculations.tariffs.selectors import batch_dates, enabled_mechanisms
from filings.billing.pricing.bills import BadBill
from filings.billing.pricing.lengths import BillLength
from filings.billing.pricing.percentages import given_charges
from filings.billing.pricing.rates import StatementRef, among, usage_from_json
from filings.billing.pricing.terms import Proration
from filings.rates.models import PublishedRate, RateQuerySet
from filings.statements.models import Statement
from filings.statements.selectors import RECORDS
from portal.utilities.models import Utility

RateRow = dict[str, Any]
RATE_FIELDS = (
    *("mechanism", "name", "key", "title", "line", "value", "unit", "service_classes", "usage"),
    *("effective_from", "effective_to", "batch_from", "batch_to"),
)


def standing_rates(
    utility: Utility,
    first: date,
    last: date,
    known_at: datetime | None = None,
    newest: int | None = None,
    *,
    by_batch: bool = False,
) -> RateQuerySet:
    """The rates of these days, as they stood at `known_at` and when the row numbered `newest` was the last.

    With `by_batch`, the days are the dates of billing batches.
    """
    rates = PublishedRate.objects.filter(utility=utility)
    rates = rates.for_batches_between(first, last) if by_batch else rates.between(first, last)
    if newest is None:
        return rates.standing(known_at, by_batch=by_batch)
    known = {"id__lte": newest, **({"recorded_at__lte": known_at} if known_at else {})}
    replacements = PublishedRate.objects.filter(replaces=OuterRef("pk"), **known)
    return rates.not_void(by_batch=by_batch).filter(~Exists(replacements), **known)


def rows_for_any_bill(utility: Utility, first: date, last: date, known_at: datetime | None) -> Iterator[RateRow]:
    """The rates that a bill of either kind can pay on these days. One that only batch bills pay has no other days."""
    rates = PublishedRate.objects.filter(utility=utility).for_any_bill_between(first, last)
    for row in rate_rows(rates.standing(known_at, by_batch=True), "period", "void"):
        yield row | {"effective_to": row["effective_from"] - timedelta(days=1)} if row["void"] else row


def rate_rows(rates: QuerySet[PublishedRate], *more_fields: str) -> Iterator[RateRow]:
    """Plain rows in the order of their ids, each with its `statement`. Model instances would cost far more."""
    fields = ("id", *RATE_FIELDS, *more_fields)
    return _as_rows(fields, rates.values_list(*fields, "statement", "statement__series", "statement__number"))


_STANDING_NOW = f"""
    SELECT rate.id, {", ".join(f'rate."{field}"' for field in RATE_FIELDS)},
        rate.statement_id, filed.series, filed.number
    FROM {PublishedRate._meta.db_table} rate
    JOIN {Statement._meta.db_table} filed ON filed.filing_id = rate.statement_id
    WHERE rate.utility_id = %s AND rate.effective_to >= %s AND rate.effective_from <= %s AND NOT rate.void
        AND NOT EXISTS (SELECT 1 FROM {PublishedRate._meta.db_table} later WHERE later.replaces_id = rate.id)
    ORDER BY rate.id LIMIT %s
"""
_ENABLED = f"SELECT name FROM {EnabledMechanism._meta.db_table} WHERE utility_id = %s ORDER BY id"


def rows_standing_now(utility: Utility, first: date, last: date, limit: int) -> list[RateRow]:
    """`rate_rows(standing_rates(...))` for the commonest request, where building the SQL cost more than running it."""
    with connection.cursor() as cursor:
        cursor.execute(_STANDING_NOW, [utility.pk, first, last, limit])
        rows = list(_as_rows(("id", *RATE_FIELDS), cursor.fetchall()))
    for row in rows:
        row["service_classes"], row["usage"] = json.loads(row["service_classes"]), json.loads(row["usage"])
    return rows


def mechanism_names(utility: Utility) -> list[str]:
    """The names of the mechanisms that a utility uses. The SQL is written out, since building it costs more."""
    with connection.cursor() as cursor:
        cursor.execute(_ENABLED, [utility.pk])
        return [name for (name,) in cursor.fetchall()]


def _as_rows(fields: Sequence[str], records: Iterable[Sequence[Any]]) -> Iterator[RateRow]:
    for *values, pk, series, number in records:
        yield dict(zip(fields, values, strict=True), statement=statement_ref(pk, series, number))


@lru_cache(maxsize=4096)
def statement_ref(pk: int, series: str, number: int | None) -> StatementRef:
    return StatementRef(pk, series, number, Statement(series=series, number=number).reference)


def newest_rate_id(utility: Utility) -> int:
    return utility.rates.aggregate(newest=Max("id"))["newest"] or 0


def filed_statements(utility: Utility) -> QuerySet[Statement]:
    """The statements that went to the Commission, whatever has become of them since."""
    filed = utility.statements.filter(receipt__isnull=False).select_related("receipt", "filing", "pdf")
    return filed.prefetch_related(*(f"filing__{records}" for records in RECORDS)).order_by("pk")


def usages_published(utility: Utility) -> list[Usage]:
    return [usage_from_json(usage) for usage in utility.rates.order_by().values_list("usage", flat=True).distinct()]


def has_batch_dates(utility: Utility) -> bool:
    """Whether any of its statements has had a second effective date, for batch bills."""
    return utility.rates.filter(batch_from__isnull=False).exists()


def class_codes(utility: Utility) -> list[str]:
    return list(utility.service_classes.values_list("code", flat=True))


def check_class(field: str, code: str, codes: list[str]) -> None:
    """Refuse a service class that the utility does not have.

    A mistyped class would otherwise look like one that pays nothing.
    """
    if not among(code, codes):
        raise BadBill({field: f"There is no service class {code!r}. The classes are: {', '.join(codes) or 'none'}."})


def batch_dates_known(utility: Utility, known_at: datetime | None) -> dict[tuple[Month, int], date]:
    """A batch that has been moved since `known_at` has the date that it had then."""
    if known_at is None:
        return batch_dates(utility)
    then = BatchChange.objects.filter(utility=utility, decision__at__lte=known_at).approved().order_by("pk")
    return batch_dates(utility) | {(entry.period, entry.batch): entry.day for entry in then}


def billing_rules(utility: Utility, known_at: datetime | None = None) -> tuple[Proration, BillLength]:
    choices = utility.proration_choices.all()
    if choice := (choices.filter(chosen_at__lte=known_at) if known_at else choices).last():
        return Proration(choice.proration), BillLength(choice.bill_length)
    return Proration.DAYS, BillLength.CALENDAR_MONTHS


def proration_of(utility: Utility, known_at: datetime | None = None) -> Proration:
    return billing_rules(utility, known_at)[0]


def line_mechanisms(utility: Utility) -> dict[str, set[str]]:
    """The mechanisms of each line that the utility bills. One that has published nothing yet goes by its title."""
    lines: dict[str, set[str]] = {}
    for line, name in utility.rates.order_by("line").values_list("line", "mechanism").distinct():
        lines.setdefault(line, set()).add(name)
    published = set().union(*lines.values())
    for mechanism in enabled_mechanisms(utility):
        if mechanism.filing.daily:
            (price,) = (kind for kind in mechanism.figures if kind.key.endswith("/hour"))
            lines.setdefault(price.title, set()).add(mechanism.name)
        elif mechanism.filing.filed and mechanism.name not in published:
            lines.setdefault(mechanism.title, set()).add(mechanism.name)
    return lines


def charges_given(utility: Utility) -> list[str]:
    """The charges that are priced elsewhere, and of which some rate is a fraction."""
    named = sorted(name for usage in usages_published(utility) for name in usage.of_charges)
    return given_charges(named, line_mechanisms(utility)) if named else []
