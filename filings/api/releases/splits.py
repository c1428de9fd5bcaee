"""The routes of a mechanism whose month is released whole."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.engine.mechanism import Mechanism
from calculations.engine.publication import EffectiveSpan
from filings.api import shapes
from filings.api.base import TableView
from filings.api.queries import MonthField, Paged, known_at_field
from filings.api.releases.common import declared, missing_json, one_page, operation, page_shape, scope_of
from filings.releases import selectors, splits
from filings.releases.declarations import kinds_of
from filings.statements.models import Statement
from portal.clock import NEW_YORK
from portal.utilities.access import token_scope

# The release that the first page came from, then the rows already given.
CURSOR = r"^[0-9]{1,18}-[0-9]{1,9}$"


def _row_shape(mechanism: Mechanism, hourly: bool) -> dict[str, Any]:
    figures = {
        kind.name: shapes.decimal_text(f"{kind.title} ({kind.unit}). {kind.summary}")
        for kind in kinds_of(mechanism, hourly=hourly)
    }
    return {
        **{column: figures.get(column) or shapes.text() for column in splits.columns(mechanism, hourly=hourly)},
        "release": serializers.IntegerField(help_text="A period gets a new one when a correction is approved."),
        "released_at": serializers.DateTimeField(),
    }


def split_view(mechanism: Mechanism, *, hourly: bool) -> type[TableView]:
    subject, suffix, row = splits.subject_of(mechanism), "Hour" if hourly else "Row", _row_shape(mechanism, hourly)
    parameters = {
        "period": MonthField(help_text=mechanism.summary),
        subject: serializers.CharField(required=False, help_text=f"One {subject}, exactly as it is written."),
        "known_at": known_at_field(),
        "cursor": serializers.RegexField(CURSOR, required=False, help_text="Set by the `next` link."),
    }

    @token_scope(scope_of(mechanism))
    class SplitView(TableView):
        query = declared(mechanism, f"{suffix}Query", parameters, Paged)
        columns = tuple(row)

        @extend_schema(
            operation_id=operation("list", mechanism, "_hourly" if hourly else ""),
            summary=mechanism.title + (", hour by hour" if hourly else ""),
            responses=page_shape(mechanism, suffix, row),
        )
        def get(self, request: Request, slug: str) -> Response:
            """The period's released figures. Until a supervisor approves it there are none, and `missing` says so."""
            period, (approval, done) = self.asked["period"], self._position()
            if approval is None:
                gap = EffectiveSpan(period.first_day, period.last_day)
                return shapes.naming_missing(self.page([], missing=missing_json(mechanism, [gap])))
            split = splits.Split(mechanism, approval, self.asked.get(subject, ""))
            if split.subject and not split.rows():
                return shapes.naming_missing(self.page([], missing=[self._not_in_release(split.subject)]))
            shown, after = one_page(self, split.hourly_rows(done) if hourly else split.rows()[done:])
            source = {"release": approval.pk, "released_at": approval.approved_at.astimezone(NEW_YORK).isoformat()}
            following = {"cursor": f"{approval.pk}-{done + len(shown)}"} if after else None
            return self.page([{**each, **source} for each in shown], following, missing=[])

        def _not_in_release(self, name: str) -> dict[str, str]:
            """The entry under `missing` for a name that the release does not have.

            No rows would read as a share of nothing.
            """
            period = self.asked["period"]
            (gap,) = missing_json(mechanism, [EffectiveSpan(period.first_day, period.last_day)])
            return gap | {"detail": f"{mechanism.title} for {period.label} has no {subject} {name!r}."}

        def _position(self) -> tuple[Statement | None, int]:
            """The release to read, and how many of its rows have been given.

            Later pages stay on the first page's release, even if a correction has been approved since.
            """
            period, known_at = self.asked["period"], self.asked.get("known_at")
            if "cursor" not in self.asked:
                return selectors.approval_of(self.utility, mechanism, period, known_at), 0
            pk, done = map(int, self.asked["cursor"].split("-"))
            approvals = selectors.approvals(self.utility, mechanism, known_at)
            if approval := approvals.filter(filing__id=pk, filing__period=str(period)).first():
                return approval, done
            raise ValidationError({"cursor": "This cursor is not one of this period's. Follow the `next` link."})

    return SplitView
