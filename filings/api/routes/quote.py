from collections.abc import Iterator

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from filings.api import shapes
from filings.api.base import Json, TableView
from filings.api.queries import ChargesField, MonthField, QuantityField, Query, known_at_field
from filings.billing.pricing.amounts import Part, PricedLine
from filings.billing.pricing.bills import UNITS
from filings.billing.quotes import HELP, quote

LINE_FIELDS = ("line", "quantity", "unit", "rate", "amount")


class QuoteQuery(Query):
    service_class = serializers.CharField(help_text=HELP["service_class"])
    start = serializers.DateField(help_text=HELP["start"])
    end = serializers.DateField(help_text=HELP["end"])
    issued = serializers.DateField(required=False, help_text=HELP["issued"])
    batch_date = serializers.DateField(required=False, help_text=HELP["batch_date"])
    batch = serializers.IntegerField(required=False, min_value=1, help_text=HELP["batch"])
    billing_month = MonthField(required=False, help_text=HELP["billing_month"])
    full_service = serializers.BooleanField(default=True, help_text=HELP["full_service"])
    seasonal = serializers.BooleanField(default=False, help_text=HELP["seasonal"])
    charges = ChargesField(required=False, help_text=HELP["charges"])
    known_at = known_at_field()

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        for name in ("oasc", "schedule", "zone", "voltage"):
            fields[name] = serializers.CharField(required=False, help_text=HELP[name])
        for name in UNITS:
            fields[name] = QuantityField(required=False, help_text=HELP[name])
        return fields


class PartSerializer(serializers.Serializer):
    """One rate's part in a line: quantity × rate × days ÷ of_days, not rounded. A rate in % is ÷ 100."""

    mechanism = shapes.text()
    name = shapes.text()
    key = shapes.text()
    quantity = shapes.decimal_text("Null for a percentage of a line that has no amount.", allow_null=True)
    unit = shapes.text("Of the quantity.")
    rate = shapes.decimal_text()
    rate_unit = shapes.text("As the statement prints it.")
    days = serializers.IntegerField()
    of_days = serializers.IntegerField()
    statement = shapes.StatementRefSerializer()


class LineSerializer(serializers.Serializer):
    line = shapes.text()
    quantity = shapes.decimal_text("Null where the parts are charged on different quantities.", allow_null=True)
    unit = shapes.text("Of the quantity.", allow_null=True)
    rate = shapes.decimal_text("The parts' rates added. Null where no one rate holds throughout.", allow_null=True)
    amount = shapes.decimal_text("Dollars, rounded once. Null if a rate of this line may be missing.", allow_null=True)
    statements = shapes.StatementRefSerializer(many=True)
    parts = PartSerializer(many=True)


class NotBilledSerializer(serializers.Serializer):
    mechanism = shapes.text()
    title = shapes.text()
    reason = shapes.text()


class QuoteSerializer(serializers.Serializer):
    lines = LineSerializer(many=True)
    total = shapes.decimal_text("The lines' amounts added. Null if any rate is missing.", allow_null=True)
    missing = shapes.MissingSerializer(many=True)
    not_billed = NotBilledSerializer(many=True)
    assumptions = shapes.texts("Readings that the tariff does not print, and on which this quote rests.")


class QuoteView(TableView):
    query = QuoteQuery
    columns = (*LINE_FIELDS, "statements.title", "note")

    @extend_schema(operation_id="get_quote", summary="Price one bill", responses=QuoteSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """A bill's adjustment lines. Anything that its rates need and that was not given is a 400 naming the field."""
        priced = quote(self.utility, self.asked, self.asked.get("known_at"))
        answer = {
            "lines": [self._line(line) for line in priced.lines],
            "total": priced.total,
            "missing": shapes.missing_json(priced.resolution.missing),
            "not_billed": [each._asdict() for each in priced.resolution.not_billed],
            "assumptions": priced.resolution.assumptions,
        }
        return shapes.naming_missing(Response(answer))

    def table_rows(self, data: Json) -> Iterator[Json]:
        yield from (line | {"note": ""} for line in data["lines"])
        notes = [*(gap["detail"] for gap in data["missing"]), *(f"Assumed: {text}" for text in data["assumptions"])]
        total = {"line": "Total", "amount": data["total"], "statements": [], "note": " ".join(notes)}
        yield dict.fromkeys(LINE_FIELDS) | total

    def _line(self, line: PricedLine) -> Json:
        return {
            "line": line.name,
            "quantity": line.quantity,
            "unit": line.unit,
            "rate": line.rate,
            "amount": line.amount,
            "statements": [shapes.statement_json(statement, self.root_url) for statement in line.statements],
            "parts": [self._part(part) for part in line.parts],
        }

    def _part(self, part: Part) -> Json:
        rate = part.term.rate
        return {
            "mechanism": rate.mechanism,
            "name": rate.name,
            "key": rate.key,
            "quantity": part.quantity,
            "unit": part.unit,
            "rate": rate.value,
            "rate_unit": rate.unit,
            "days": part.term.days,
            "of_days": part.term.of_days,
            "statement": shapes.statement_json(rate.statement, self.root_url),
        }
