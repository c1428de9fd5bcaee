"""The record as a file. Its columns are what each hash covers, in order, so the chain can be checked elsewhere."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import xlsxwriter
from django.db.models import QuerySet

from portal.audit.models import HASHED_COLUMNS, AuditEntry
from portal.refusal import Refusal

COLUMNS = [*HASHED_COLUMNS, "hash"]
_EXCEL_ROWS = 1_048_576
_EXCEL_CELL = 32_767
_CUT_SHORT = " [cut short to fit Excel; the CSV export has all of it]"
# The apostrophe is here so that removing one leading apostrophe always gives the text back.
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def as_csv(entries: QuerySet[AuditEntry]) -> bytes:
    return csv_of(_rows(entries))


def csv_of(rows: Iterable[Sequence[str]]) -> bytes:
    """CSV that Excel opens as UTF-8, and in which no cell can act as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(entries: QuerySet[AuditEntry]) -> bytes:
    if entries.count() >= _EXCEL_ROWS:
        raise Refusal("That is more entries than an Excel sheet holds. Narrow the filter, or export CSV.")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("Audit record")
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(COLUMNS) - 1, 20)
        sheet.set_column(COLUMNS.index("summary"), COLUMNS.index("details"), 60)
        bold = book.add_format({"bold": True})
        for number, row in enumerate(_rows(entries)):
            for column, cell in enumerate(row):
                fitted = cell if len(cell) <= _EXCEL_CELL else cell[: _EXCEL_CELL - len(_CUT_SHORT)] + _CUT_SHORT
                sheet.write_string(number, column, fitted, None if number else bold)
    return content.getvalue()


def _rows(entries: QuerySet[AuditEntry]) -> Iterator[list[str]]:
    yield COLUMNS
    for entry in entries.order_by("sequence").iterator():
        yield [*entry.hashed_content(), entry.hash]


def _inert(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell
