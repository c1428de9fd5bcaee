"""Exports that read back unchanged, and whose text a spreadsheet never takes for a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING

from calculations.engine.datasets import Kind
from calculations.engine.tables import BulkTable, Table, cell_text
from calculations.reading.containers.typed_cells import EXCEL_DIGITS
from portal.clock import NEW_YORK

if TYPE_CHECKING:
    import polars as pl
    from xlsxwriter.worksheet import Worksheet

# Text that already has the guard gets another, so that taking one off always restores it.
FORMULA_START = r"^'*[=+\-@\t\r]"
SHEET_ROWS = 1_048_575

_needs_guard = re.compile(FORMULA_START).match
_is_number = re.compile(r"-[0-9]+(\.[0-9]+)?").fullmatch


def guarded(text: str) -> str:
    return f"'{text}" if _needs_guard(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _needs_guard(text) else text


def rows_to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Rows as a CSV file that is safe to open in a spreadsheet.

    A negative number stays a number, even where it is given as finished text.
    """
    texts = (map(cell_text, row) for row in rows)
    return _csv(header, ([text if _is_number(text) else guarded(text) for text in row] for row in texts))


def to_csv(table: Table | BulkTable) -> bytes:
    if isinstance(table, BulkTable):
        output = io.BytesIO()
        _exported_frame(table, guard=True).write_csv(output, line_terminator="\r\n")
        return _marked(output.getvalue())
    texts = ([guarded(cell) if isinstance(cell, str) else cell_text(cell) for cell in row] for row in _rows(table))
    return _csv(_header(table), texts)


def rows_to_xlsx(header: Sequence[str], rows: Iterable[Sequence[object]], *, sheet: str = "Sheet1") -> bytes:
    """Rows as a workbook.

    Strings are text cells; Decimals and ints are numbers. Rows past Excel's last go on to `sheet (2)`.
    """
    import xlsxwriter

    output, remaining = io.BytesIO(), iter(rows)
    with xlsxwriter.Workbook(output, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        bold, row = book.add_format({"bold": True}), next(remaining, None)
        while row is not None or not book.worksheets():
            number = len(book.worksheets()) + 1
            page = book.add_worksheet(sheet[:25] + (f" ({number})" if number > 1 else ""))
            page.freeze_panes(1, 0)
            for index, name in enumerate(header):
                page.set_column(index, index, max(16, len(name) + 3))
                page.write_string(0, index, name, bold)
            _write_row(page, 1, row or ())
            for index, cells in enumerate(islice(remaining, SHEET_ROWS - 1), 2):
                _write_row(page, index, cells)
            row = next(remaining, None)
    return output.getvalue()


def to_xlsx(table: Table | BulkTable) -> bytes:
    # The reader takes a guard off any text, so text that looks guarded needs one here too.
    rows = ([guarded(c) if isinstance(c, str) and c.startswith("'") else c for c in row] for row in _rows(table))
    return rows_to_xlsx(_header(table), rows, sheet=table.dataset.name)


def _write_row(page: Worksheet, row: int, cells: Sequence[object]) -> None:
    for index, cell in enumerate(cells):
        if isinstance(cell, Decimal | int) and not isinstance(cell, bool) and _fits_excel(cell):
            page.write_number(row, index, cell)
        elif isinstance(cell, date) and not isinstance(cell, datetime) and cell.year > 1900:  # Excel's calendar
            page.write_datetime(row, index, cell)
        elif cell is not None:
            page.write_string(row, index, cell_text(cell))


def _fits_excel(number: Decimal | int) -> bool:
    return len("".join(map(str, Decimal(number).as_tuple().digits)).strip("0")) <= EXCEL_DIGITS


def _csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> bytes:
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(map(guarded, header))
    writer.writerows(rows)
    return _marked(output.getvalue().encode())


def _marked(content: bytes) -> bytes:
    """The content with a byte-order mark, if Excel needs one: that is, for anything but ASCII."""
    return content if content.isascii() else b"\xef\xbb\xbf" + content


def _header(table: Table | BulkTable) -> list[str]:
    return [column.name for column in table.dataset.columns]


def _rows(table: Table | BulkTable) -> Iterator[Sequence[object]]:
    if isinstance(table, BulkTable):
        return _exported_frame(table, guard=False).iter_rows()
    names = _header(table)
    return ([row[name] for name in names] for row in table.rows)


def _exported_frame(table: BulkTable, *, guard: bool) -> pl.DataFrame:
    import polars as pl

    columns = []
    for column in table.dataset.columns:
        cells = pl.col(column.name)
        if column.kind == Kind.TIME:
            cells = cells.dt.convert_time_zone(NEW_YORK.key).dt.strftime("%Y-%m-%dT%H:%M:%S%:z")
        elif guard and table.frame.schema[column.name] == pl.String:
            cells = cells.str.replace(f"({FORMULA_START})", "'${1}")
        columns.append(cells)
    return table.frame.select(columns)
