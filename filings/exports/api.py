from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from filings.api import shapes
from filings.api.base import FileRoute, UtilityView
from filings.api.routes.rates import DaysQuery, search_of
from filings.exports.files import export
from filings.exports.models import Layout
from portal.files.media_types import MEDIA_TYPES
from portal.files.responses import download


class LayoutSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    name = shapes.text()
    file_type = serializers.ChoiceField(Layout.FileType.values)
    date_format = shapes.text()
    columns = shapes.texts("Their headings, in order.")
    url = serializers.URLField(help_text="Its file.")


class LayoutsSerializer(serializers.Serializer):
    results = LayoutSerializer(many=True)


class FileQuery(DaysQuery):
    allow_missing = serializers.BooleanField(default=False, help_text="Give the file though a mechanism has no rate.")


class LayoutsView(UtilityView):
    @extend_schema(operation_id="list_exports", summary="Export layouts", responses=LayoutsSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """An administrator defines them on the page Rate files."""
        results = [
            {
                "id": layout.pk,
                "name": layout.name,
                "file_type": layout.file_type,
                "date_format": layout.date_format,
                "columns": [column["heading"] for column in layout.columns],
                "url": f"{self.root_url}exports/{layout.pk}/",
            }
            for layout in self.utility.export_layouts.defer("codes")
        ]
        return Response({"results": results})


class FileView(FileRoute):
    query = FileQuery

    @extend_schema(
        operation_id="get_export",
        summary="Rates in a billing system's own layout",
        responses={(200, media_type): OpenApiTypes.BINARY for media_type in MEDIA_TYPES.values()},
    )
    def get(self, request: Request, slug: str, pk: int) -> HttpResponseBase:
        """A rate with no code, a code that stands for two rates or a mechanism with no rate is a 409 that names it."""
        layout = get_object_or_404(self.utility.export_layouts, pk=pk)
        file = export(layout, search_of(self.asked), allow_missing=self.asked.get("allow_missing", False))
        response = download(file.content, name=file.name)
        response["ETag"] = f'W/"{file.digest[:32]}"'
        if file.missing:
            response[shapes.MISSING_HEADER] = ", ".join(dict.fromkeys(gap.mechanism.name for gap in file.missing))
        return response
