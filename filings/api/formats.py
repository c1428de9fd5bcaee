"""JSON, CSV and XLSX, chosen by `?format=` or the Accept header."""

from collections.abc import Iterable, Mapping
from typing import Any

from rest_framework.exceptions import ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer

from calculations.reading.writing import rows_to_csv, rows_to_xlsx
from portal.files.media_types import MEDIA_TYPES

LIST_SEPARATOR = "; "


class Negotiation(DefaultContentNegotiation):
    def filter_renderers(self, renderers: Iterable[BaseRenderer], format: str) -> list[BaseRenderer]:
        offered = list(renderers)
        if chosen := [renderer for renderer in offered if renderer.format == format]:
            return chosen
        raise ValidationError({"format": f"Choose from {', '.join(renderer.format for renderer in offered)}."})


class TableRenderer(BaseRenderer):
    """Writes the view's `table_rows` under its `columns`."""

    def render(self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None) -> bytes:
        view = renderer_context["view"]
        paths = [column.split(".") for column in view.columns]
        rows = ([_cell(row, path) for path in paths] for row in view.table_rows(data))
        return self.write(["_".join(path) for path in paths], rows)

    def write(self, header: list[str], rows: Iterable[list[str]]) -> bytes:
        raise NotImplementedError


class CsvRenderer(TableRenderer):
    media_type, format = MEDIA_TYPES["csv"], "csv"

    def write(self, header: list[str], rows: Iterable[list[str]]) -> bytes:
        return rows_to_csv(header, rows)


class XlsxRenderer(TableRenderer):
    """Writes an answer as a workbook. Cells are text, so that a rate keeps exactly its places."""

    media_type, format = MEDIA_TYPES["xlsx"], "xlsx"
    charset = None

    def write(self, header: list[str], rows: Iterable[list[str]]) -> bytes:
        return rows_to_xlsx(header, rows)


def _cell(value: Any, path: list[str]) -> str:
    if isinstance(value, list):
        return LIST_SEPARATOR.join(_cell(item, path) for item in value)
    if isinstance(value, Mapping):
        return _cell(value.get(path[0]), path[1:])
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
