from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from filings.api import shapes
from filings.api.base import Json, TableView
from filings.api.queries import Paged
from filings.billing.selectors import RateRow, rate_rows
from filings.rates.models import PublishedRate

CHANGE_FIELDS = ("change", "replaces", "void", "recorded_at")


class ChangeSerializer(shapes.RateSerializer):
    change = serializers.ChoiceField(PublishedRate.Change.values)
    replaces = serializers.IntegerField(allow_null=True, help_text="The id of the row that no longer holds.")
    void = serializers.BooleanField(
        help_text="The replaced rate applies on no day, and nor does this row, except on any batch dates that it gives."
    )
    recorded_at = serializers.DateTimeField()


class ChangesSerializer(shapes.PageSerializer):
    results = ChangeSerializer(many=True)
    cursor = shapes.text("Keep this, and send it next time. It is the id of the last row delivered.")


def change_json(row: RateRow, root_url: str) -> Json:
    """A change to the rates, as JSON. `row` comes from `rate_rows(rates, *CHANGE_FIELDS)`."""
    return shapes.rate_json(row, root_url) | {"recorded_at": row["recorded_at"].isoformat()}


class ChangesView(TableView):
    """The feed of changes to a utility's rates.

    A utility's rows are written under its lock, so they commit in the order of their ids and none is passed over.
    """

    query = Paged
    columns = (*shapes.RATE_COLUMNS, *CHANGE_FIELDS, *shapes.LAST_RATE_COLUMNS)

    @extend_schema(operation_id="list_changes", summary="Changes to rates", responses=ChangesSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """Every change after `cursor`, oldest first, each exactly once. With no cursor, from the beginning."""
        after, size, rates = int(self.asked.get("cursor", 0)), self.page_size, self.utility.rates
        if after and not rates.filter(pk=after).exists():
            raise ValidationError({"cursor": "This utility's feed never gave that cursor. Start again without one."})
        later = rates.filter(pk__gt=after)
        found = list(rate_rows(later if size is None else later[: size + 1], *CHANGE_FIELDS))
        shown = found[:size]
        cursor = str(shown[-1]["id"] if shown else after)
        following = {"cursor": cursor} if len(found) > len(shown) else None
        return self.page([change_json(row, self.root_url) for row in shown], following, cursor=cursor)
