"""The parts that several answers share. A serializer here only describes; the function beside it builds."""

from collections.abc import Iterable
from typing import Any

from rest_framework import serializers
from rest_framework.response import Response

from filings.api.base import Json
from filings.billing.pricing.rates import Gap, StatementRef
from filings.billing.selectors import RateRow

MISSING_HEADER = "Rateleaf-Missing"
RATE_COLUMNS = (
    *("id", "mechanism", "name", "key", "title", "line", "value", "unit", "service_classes"),
    *("effective_from", "effective_to", "statement.id", "statement.title"),
    *("usage.description", "usage.quantity", "usage.full_service_only", "usage.tier_classes", "usage.above_kwh"),
    *("usage.up_to_kwh", "usage.schedule", "usage.period", "usage.window", "usage.zone", "usage.voltage"),
    *("usage.oasc_classes", "usage.seasonal_excluded", "usage.included_in"),
)
# These end every table of rates, so that a program that reads the other columns by position finds them in place.
LAST_RATE_COLUMNS = ("usage.of_charges", "batch_from", "batch_to")


def decimal_text(help_text: str = "", **options: Any) -> serializers.RegexField:
    return serializers.RegexField(r"^-?[0-9]+(\.[0-9]+)?$", help_text=help_text, **options)


def text(help_text: str = "", **options: Any) -> serializers.CharField:
    return serializers.CharField(help_text=help_text, allow_blank=True, **options)


def texts(help_text: str = "", **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text, **options)


class PageSerializer(serializers.Serializer):
    next = serializers.URLField(allow_null=True, help_text="The next page, or null on the last.")


class StatementRefSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    series = text()
    number = serializers.IntegerField(allow_null=True, help_text="Null for a release, which is not filed.")
    title = text()
    url = serializers.URLField(allow_null=True)


def statement_json(statement: StatementRef, root_url: str) -> Json:
    pk, series, number, title = statement
    url = f"{root_url}statements/{pk}/" if number else None
    return {"id": pk, "series": series, "number": number, "title": title, "url": url}


class UsageSerializer(serializers.Serializer):
    """Which part of a customer's usage a rate applies to. An empty field sets no condition."""

    description = text()
    quantity = text("`kwh`, `kw`, `capacity_tag_kw`, `contract_kw`, `therms`, `bill` or `charges`.")
    full_service_only = serializers.BooleanField()
    tier_classes = texts("`above_kwh` and `up_to_kwh` hold for these classes only.")
    above_kwh = text()
    up_to_kwh = text()
    schedule = text("The time-of-use schedule.")
    period = text("`on_peak`, `off_peak`, `capacity_window` or `super_peak`.")
    window = text("Weekday hours, such as `8-20`. For `off_peak`, the hours left out.")
    zone = text()
    voltage = text()
    oasc_classes = texts("These pay it too, when their OASC is one of the rate's classes.")
    seasonal_excluded = texts("Seasonal customers of these classes do not pay it.")
    included_in = text("The mechanism whose released prices already contain it. Do not bill both.")
    of_charges = texts("Only for a rate on `charges`: those of which it is a fraction.", required=False)


class RateSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    mechanism = text()
    name = text()
    key = text()
    title = text()
    line = text("Rates with the same line are added into one line of the bill.")
    value = decimal_text("With exactly the stated places. A negative one is a credit.")
    unit = text()
    service_classes = texts()
    usage = UsageSerializer()
    effective_from = serializers.DateField()
    effective_to = serializers.DateField(help_text="The last day, included.")
    batch_from = serializers.DateField(
        allow_null=True, help_text="With a second effective date: the first batch date whose bills pay it, whole."
    )
    batch_to = serializers.DateField(
        allow_null=True, help_text="The last such batch date. If it is before `batch_from`, no batch bill pays it."
    )
    statement = StatementRefSerializer()


def rate_json(row: RateRow, root_url: str) -> Json:
    return {
        **row,
        "effective_from": row["effective_from"].isoformat(),
        "effective_to": row["effective_to"].isoformat(),
        "batch_from": row["batch_from"] and row["batch_from"].isoformat(),
        "batch_to": row["batch_to"] and row["batch_to"].isoformat(),
        "statement": statement_json(row["statement"], root_url),
    }


class MissingSerializer(serializers.Serializer):
    """Days on which a mechanism has no rate. That is never a rate of zero."""

    mechanism = text()
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    detail = text()


def missing_json(gaps: Iterable[Gap]) -> list[Json]:
    return [
        {"mechanism": gap.mechanism.name, "first_day": str(gap.first), "last_day": str(gap.last), "detail": str(gap)}
        for gap in gaps
    ]


def naming_missing(response: Response) -> Response:
    """A response that names the rates that are missing. A file has only rows, so a header repeats the names."""
    if missing := response.data["missing"]:
        response[MISSING_HEADER] = ", ".join(dict.fromkeys(gap["mechanism"] for gap in missing))
    return response
