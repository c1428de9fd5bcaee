from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from filings.api import shapes
from filings.api.base import TableView
from filings.api.queries import MechanismField, Paged, Query, check_range, known_at_field, with_range
from filings.billing.lookup import Position, Search, look_up
from portal import clock

FILTERS = ("known_at", "mechanism", "service_class", "zone", "voltage", "by_batch")


class DaysQuery(Query):
    on = serializers.DateField(required=False, help_text="The day, past or future. By default, today in New York.")
    mechanism = MechanismField(required=False)
    service_class = serializers.CharField(required=False, help_text="Rates that it pays, or may pay by its OASC.")
    zone = serializers.CharField(required=False, help_text="Rates for this zone, and those that apply in every zone.")
    voltage = serializers.CharField(required=False, help_text="Rates for this voltage, and those for every voltage.")
    by_batch = serializers.BooleanField(
        required=False, help_text="For batch bills: the days asked for, and each rate's own, are batch dates."
    )
    known_at = known_at_field()

    def get_fields(self) -> dict[str, serializers.Field]:
        return with_range(
            super().get_fields(),
            first="Instead of `on`: rates in force on this day or later, those filed ahead included.",
            last="With `from`: the last day of the range, included.",
        )


class RatesQuery(DaysQuery, Paged):
    cursor = serializers.RegexField(r"^[0-9]{1,18}-[0-9]{1,18}$", required=False, help_text="Set by the `next` link.")


def search_of(asked: Mapping[str, Any]) -> Search:
    """The search that a `DaysQuery` asks for."""
    filters = {name: asked[name] for name in FILTERS if name in asked}
    if "on" in asked and ("from" in asked or "to" in asked):
        raise ValidationError({"on": "Give either a day, or a range with `from` and `to`."})
    if "from" in asked:
        check_range(asked)
        return Search(asked["from"], asked.get("to"), **filters)
    if "to" in asked:
        raise ValidationError({"from": "A range needs its first day."})
    day = asked.get("on") or clock.today()
    return Search(day, day, **filters)


class RatesSerializer(shapes.PageSerializer):
    results = shapes.RateSerializer(many=True)
    missing = shapes.MissingSerializer(many=True)
    not_in_force = shapes.texts("Mechanisms that are filed only when called for, and have no rate on these days.")


class RatesView(TableView):
    query = RatesQuery
    columns = (*shapes.RATE_COLUMNS, *shapes.LAST_RATE_COLUMNS)

    @extend_schema(operation_id="list_rates", summary="Filed rates", responses=RatesSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The rates in force on a day or in a range. `missing` names each mechanism that has none."""
        asked, search = self.asked, search_of(self.asked)
        position = Position(*map(int, asked["cursor"].split("-"))) if "cursor" in asked else None
        found = look_up(self.utility, search, limit=self.page_size, position=position)
        following = None
        if found.following:
            # The day is spelt out, so that pages fetched across midnight stay on it.
            day = "from" if "from" in asked else "on"
            following = {day: str(search.first), "cursor": "{}-{}".format(*found.following)}
        page = self.page(
            [shapes.rate_json(row, self.root_url) for row in found.rates],
            following,
            missing=shapes.missing_json(found.missing),
            not_in_force=[mechanism.name for mechanism in found.not_in_force],
        )
        return shapes.naming_missing(page)
