"""Excel 97-2003 workbooks, through xlrd, which keeps error cells apart from empty ones."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from calculations.reading import cells, limits
from calculations.reading.containers.archives import damaged, encrypted
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.containers.typed_cells import BUILT_IN_FORMATS, number_cell, raised, text_cell

_LOCKED_XLSX = "EncryptedPackage".encode("utf-16-le")
_FORMULA, _END, _SHEET, _FILTER_MODE = 0x06, 0x0A, 0x85, 0x9B
_INDEXES = (0xFF, 0x20B)  # of the strings and of the rows
_NO_RESULT = b"\x03\0\0\0\0\0\xff\xff"

Position = tuple[int, int]


def sheets_of(content: bytes) -> list[Sheet]:
    if _LOCKED_XLSX in content:
        raise encrypted()
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        records = _records_by_sheet(content)
    except Exception as error:  # xlrd meets damage with whatever error it happens to run into
        raise (
            encrypted() if "encrypted" in str(error) else damaged("an Office file that is no workbook, or one")
        ) from None
    if book.nsheets > limits.SHEETS:
        raise limits.past(f"{book.nsheets} sheets", f"{limits.SHEETS} sheets a workbook")
    codes = {key: found.format_str or "" for key, found in book.format_map.items()} | BUILT_IN_FORMATS
    formats = {index: codes.get(style.format_key, "") for index, style in enumerate(book.xf_list)}
    sheets = []
    for page, found in zip(book.sheets(), [*records, *[[]] * book.nsheets], strict=False):
        odd = _with_superscripts(page) | _unsaved(found)
        sheet = Sheet(page.name, partial(_lines, page, formats, odd), hidden=bool(page.visibility))
        sheet.markings.merges = {(left, top + 1, end) for top, end, left, _ in page.merged_cells if end > top + 1}
        sheet.markings.hidden_rows = {index + 1 for index, row in page.rowinfo_map.items() if row.hidden}
        sheet.markings.filtered = any(kind == _FILTER_MODE for kind, _ in found)
        sheets.append(sheet)
    return sheets


def _records_by_sheet(content: bytes) -> list[list[tuple[int, bytes]]]:
    """Each worksheet's records of formulas, filters and indexes, of which xlrd tells nothing."""
    document = CompDoc(content, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")

    def records(at: int, *kinds: int) -> Iterator[tuple[int, bytes]]:
        kind = 0
        while kind != _END and at + 4 <= len(stream):
            kind, size = struct.unpack_from("<HH", stream, at)
            at += 4 + size
            if kind in kinds:
                yield kind, stream[at - size : at]

    starts = [int.from_bytes(data[:4], "little") for _, data in records(0, _SHEET) if data[5] == 0]
    shared = list(records(0, *_INDEXES))
    return [[*shared, *records(start, _FORMULA, _FILTER_MODE, *_INDEXES)] for start in starts[: limits.SHEETS]]


def _unsaved(records: list[tuple[int, bytes]]) -> dict[Position, str]:
    """A program that cannot calculate saves empty text for every formula.

    Excel and LibreOffice, whose empty text is a true result, are known by the indexes that they write.
    """
    if any(kind in _INDEXES for kind, _ in records):
        return {}
    lacking = (data for kind, data in records if kind == _FORMULA and data[6:14] == _NO_RESULT)
    return dict.fromkeys((struct.unpack_from("<HH", data) for data in lacking), cells.UNSAVED)


def _with_superscripts(page: Any) -> dict[Position, str]:
    found, fonts = {}, {font.font_index for font in page.book.font_list if font.escapement}
    for (row, column), runs in page.rich_text_runlist_map.items():
        text = str(page.cell_value(row, column)).encode(errors="replace").decode()
        for (start, font), (end, _) in zip(runs, [*runs[1:], (len(text), 0)], strict=False):
            if font in fonts:
                text = text[:start] + raised(text[start:end]) + text[end:]
        found[row, column] = text_cell(text)
    return found


def _lines(page: Any, formats: dict[int, str], odd: dict[Position, str]) -> Iterator[Line]:
    from_1904 = bool(page.book.datemode)
    for index in range(page.nrows):
        if any(row := [odd.get((index, at)) or _cell(c, formats, from_1904) for at, c in enumerate(page.row(index))]):
            yield index + 1, row


def _cell(cell: Any, formats: dict[int, str], from_1904: bool) -> str:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return number_cell(cell.value, formats.get(cell.xf_index, ""), from_1904=from_1904)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return text_cell(str(cell.value).encode(errors="replace").decode())
