"""The routes of a mechanism that is released daily."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.engine.mechanism import Mechanism
from filings.api import shapes
from filings.api.base import Json, TableView
from filings.api.queries import Paged, Query, known_at_field
from filings.api.releases.common import declared, missing_json, one_page, operation, page_shape, scope_of
from filings.releases import prices, selectors
from filings.releases.averages import Weighting, average
from filings.releases.declarations import in_words, key_fields, price_kind
from filings.releases.models import Release
from portal import clock
from portal.refusal import Refusal
from portal.utilities.access import token_scope

# The newest release when the first page was made, then the day of the range and the row of that day.
CURSOR = r"^[0-9]{1,18}-[0-9]{1,3}-[0-9]{1,9}$"


def _filters(mechanism: Mechanism, *, required: bool) -> dict[str, Any]:
    return {
        "from": serializers.DateField(required=required, help_text="The first day, in New York."),
        "to": serializers.DateField(required=required, help_text="The last day, included. At most 366 days in all."),
        **{field: serializers.CharField(required=required) for field in key_fields(price_kind(mechanism))},
        "known_at": known_at_field(),
    }


def _days(asked: Mapping[str, Any]) -> tuple[date, date]:
    if "from" not in asked and "to" not in asked:
        day = asked.get("on") or clock.today()
        first, last, field = day, day, "on"
    elif "on" in asked:
        raise ValidationError({"on": "Give either a day, or a range with `from` and `to`."})
    elif "from" not in asked or "to" not in asked:
        raise ValidationError({"to" if "from" in asked else "from": "A range needs both `from` and `to`."})
    else:
        first, last, field = asked["from"], asked["to"], "to"
    if fault := selectors.range_fault(first, last):
        raise ValidationError({field: fault})
    return first, last


def _wanted(mechanism: Mechanism, asked: Mapping[str, Any]) -> dict[str, str]:
    return {field: asked[field] for field in key_fields(price_kind(mechanism)) if field in asked}


def _series(mechanism: Mechanism, releases: QuerySet[Release], wanted: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """The series of prices that match the wanted codes.

    A mistyped code is refused, since it would otherwise look like a day with no prices.
    """
    series = prices.matching(mechanism, prices.keys_in(releases.iterator(32)), {})
    for field, code in wanted.items() if series else ():
        choices = ", ".join(dict.fromkeys(parts[field] for parts in series.values()))
        if not (series := prices.matching(mechanism, series, {field: code})):
            raise ValidationError({field: f"No such prices have the {in_words(field)} {code}. Choose from {choices}."})
    return series


def prices_view(mechanism: Mechanism) -> type[TableView]:
    kind = price_kind(mechanism)
    day = serializers.DateField(required=False, help_text="One day, instead of a range. By default, today in New York.")
    cursor = serializers.RegexField(CURSOR, required=False, help_text="Set by the `next` link.")
    row = {
        "hour": shapes.text("Its beginning in New York, with the offset: `2017-11-05T01:00-05:00`."),
        **{field: shapes.text() for field in key_fields(kind)},
        "value": shapes.decimal_text(kind.summary),
        "unit": shapes.text(),
        "release": serializers.IntegerField(help_text="A day gets a new one when a change to its prices is signed."),
        "released_at": serializers.DateTimeField(),
    }

    @token_scope(scope_of(mechanism))
    class PricesView(TableView):
        query = declared(
            mechanism, "Query", {"on": day, **_filters(mechanism, required=False), "cursor": cursor}, Paged
        )
        columns = prices.columns(mechanism)

        @extend_schema(
            operation_id=operation("list", mechanism), summary=kind.title, responses=page_shape(mechanism, "Price", row)
        )
        def get(self, request: Request, slug: str) -> Response:
            """Released prices, hour by hour. `missing` names the days that are not released: they are never zero."""
            asked, (first, last), wanted = self.asked, _days(self.asked), _wanted(mechanism, self.asked)
            newest, days_done, rows_done = map(int, asked["cursor"].split("-")) if "cursor" in asked else (None, 0, 0)
            if newest is None:
                newest = self.utility.releases.order_by("pk").values_list("pk", flat=True).last() or 0
            releases = selectors.standing(
                self.utility, mechanism, first, last, known_at=asked.get("known_at"), newest=newest
            )
            if wanted and "cursor" not in asked:
                _series(mechanism, releases, wanted)
            rest = releases.filter(day__gte=first + selectors.DAY * days_done).iterator(8)
            shown, after = one_page(self, islice(_numbered(mechanism, rest, wanted), rows_done, None))
            following = None
            if after:
                # The day is spelt out, so that pages fetched across midnight stay on it.
                position = f"{newest}-{(after[0] - first).days}-{after[1]}"
                following = {"from" if "from" in asked else "on": str(first), "cursor": position}
            gaps = selectors.unreleased(first, last, set(releases.values_list("day", flat=True)))
            page = self.page([each[2] for each in shown], following, missing=missing_json(mechanism, gaps))
            return shapes.naming_missing(page)

    return PricesView


def _numbered(
    mechanism: Mechanism, releases: Iterable[Release], wanted: Mapping[str, str]
) -> Iterator[tuple[date, int, Json]]:
    for release in releases:
        for number, row in enumerate(prices.rows(mechanism, release, wanted)):
            yield release.day, number, row


def average_view(mechanism: Mechanism) -> type[TableView]:
    kind, choices = price_kind(mechanism), [each.value for each in Weighting]
    weighting = serializers.ChoiceField(
        choices, required=False, help_text="`load` (the default) uses the class's load shape; `hours` counts all alike."
    )
    answer = {
        "first_day": serializers.DateField(),
        "last_day": serializers.DateField(),
        **{field: shapes.text() for field in key_fields(kind)},
        "value": shapes.decimal_text("Rounded once, to the places of the prices."),
        "unit": shapes.text(),
        "weighting": shapes.text(),
        "method": shapes.text("The formula, and the load that it used."),
        "hours": serializers.IntegerField(),
        "releases": serializers.ListField(child=serializers.IntegerField(), help_text="One for each day."),
    }

    @token_scope(scope_of(mechanism))
    class AverageView(TableView):
        query = declared(
            mechanism, "AverageQuery", {**_filters(mechanism, required=True), "weighting": weighting}, Query
        )
        columns = tuple(answer)

        def table_rows(self, data: Json) -> Iterable[Json]:
            return [data]

        @extend_schema(
            operation_id=operation("get", mechanism, "_average"),
            summary=f"{kind.title}, averaged over a billing period",
            responses=declared(mechanism, "Average", answer),
        )
        def get(self, request: Request, slug: str) -> Response:
            """The average of the released prices. A period with an unreleased hour, or one without load, is a 409."""
            (first, last), known_at = _days(self.asked), self.asked.get("known_at")
            releases = selectors.standing(self.utility, mechanism, first, last, known_at=known_at)
            series = _series(mechanism, releases, _wanted(mechanism, self.asked))
            if not series:
                days = selectors.days_text(selectors.unreleased(first, last, ()))
                raise Refusal(f"There is no average for this period: {mechanism.title} is not released for {days}.")
            (key, parts), how = next(iter(series.items())), Weighting(self.asked.get("weighting", Weighting.LOAD))
            found = average(self.utility, mechanism, key, first, last, how, known_at)
            asked = {"first_day": str(first), "last_day": str(last), **parts, "weighting": how.value}
            return Response({**asked, "unit": kind.unit, **found._asdict()})

    return AverageView
