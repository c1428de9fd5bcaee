from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from filings.api import shapes
from filings.api.base import FileRoute, Json, TableView, UtilityView
from filings.api.queries import MonthField, Paged
from filings.billing.selectors import filed_statements, statement_ref
from filings.statements.models import Statement
from portal.files.responses import download
from portal.utilities.models import Utility


class StatementsQuery(Paged):
    series = serializers.CharField(required=False, help_text="The statement type, as printed.")
    period = MonthField(required=False)


class StatementSerializer(shapes.StatementRefSerializer):
    period = shapes.text()
    status = shapes.text("`filed`, `in effect`, `expired`, `superseded`, `suspended`, `rejected` or `withdrawn`.")
    effective_from = serializers.DateField(help_text="As printed. A rate's own dates also show later changes.")
    effective_to = serializers.DateField()
    filed_on = serializers.DateField()
    submission_id = shapes.text()
    corrects = serializers.IntegerField(allow_null=True, help_text="The id of the statement that it corrects.")
    sample = serializers.BooleanField(help_text="It belongs to a sample utility, and is no real filing.")
    pdf = serializers.URLField()
    pdf_sha256 = shapes.text()
    entered = serializers.BooleanField(
        help_text="It was filed before Rateleaf, and entered as filed. One that was entered in error is `withdrawn`."
    )


class StatementsSerializer(shapes.PageSerializer):
    results = StatementSerializer(many=True)


def statement_json(statement: Statement, root_url: str) -> Json:
    assert statement.pdf and statement.filing.receipt
    reference = shapes.statement_json(statement_ref(statement.pk, statement.series, statement.number), root_url)
    return reference | {
        "period": statement.filing.period,
        "status": statement.filing.stage,
        "effective_from": str(statement.effective_from),
        "effective_to": str(statement.effective_to),
        "filed_on": str(statement.filing.filed_on),
        "submission_id": statement.filing.receipt.submission_id,
        "corrects": statement.filing.corrects_id,
        "sample": statement.utility.is_sample,
        "pdf": f"{reference['url']}pdf/",
        "pdf_sha256": statement.pdf.sha256,
        "entered": bool(statement.entry),
    }


def _filed_or_404(utility: Utility, pk: int) -> Statement:
    # Through a plain integer field, which finds nothing for a number too large for the database instead of failing.
    return get_object_or_404(filed_statements(utility), filing__id=pk)


class StatementsView(TableView):
    query = StatementsQuery
    columns = tuple(StatementSerializer().fields)

    @extend_schema(operation_id="list_statements", summary="Filed statements", responses=StatementsSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """Statements that went to the Commission. A draft, or one that is only approved, never appears."""
        statements = filed_statements(self.utility)
        if "series" in self.asked:
            statements = statements.filter(series__iexact=self.asked["series"])
        if "period" in self.asked:
            statements = statements.filter(filing__period=str(self.asked["period"]))
        return self.page_of(statements, lambda statement: statement_json(statement, self.root_url))


class StatementView(UtilityView):
    @extend_schema(operation_id="get_statement", summary="One filed statement", responses=StatementSerializer)
    def get(self, request: Request, slug: str, pk: int) -> Response:
        """The statement that a rate names."""
        return Response(statement_json(_filed_or_404(self.utility, pk), self.root_url))


class PdfView(FileRoute):
    @extend_schema(
        operation_id="get_statement_pdf",
        summary="A filed statement's PDF",
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, slug: str, pk: int) -> HttpResponseBase:
        """The very bytes that were approved. Their SHA-256 is the ETag."""
        pdf = _filed_or_404(self.utility, pk).pdf
        assert pdf
        response = download(pdf.read(), name=pdf.name)
        response["ETag"] = f'"{pdf.sha256}"'
        return response
