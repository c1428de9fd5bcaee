"""Excel 97-2003 workbooks, through xlrd, which keeps error cells apart from empty ones."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from calculations.reading import limits
from calculations.reading.containers.archives import damaged, encrypted
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.containers.typed_cells import BUILT_IN_FORMATS, number_cell, text_cell

_LOCKED_XLSX = "EncryptedPackage".encode("utf-16-le")


def sheets_of(content: bytes) -> list[Sheet]:
    if _LOCKED_XLSX in content:
        raise encrypted()
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception as error:  # xlrd meets damage with whatever error it happens to run into
        raise (
            encrypted() if "encrypted" in str(error) else damaged("an Office file that is no workbook, or one")
        ) from None
    if book.nsheets > limits.SHEETS:
        raise limits.past(f"{book.nsheets} sheets", f"{limits.SHEETS} sheets a workbook")
    codes = {key: found.format_str or "" for key, found in book.format_map.items()} | BUILT_IN_FORMATS
    formats = {index: codes.get(style.format_key, "") for index, style in enumerate(book.xf_list)}
    return [Sheet(page.name, partial(_lines, page, formats), hidden=bool(page.visibility)) for page in book.sheets()]


def _lines(page: Any, formats: dict[int, str]) -> Iterator[Line]:
    for index in range(page.nrows):
        if any(row := [_cell(cell, formats, bool(page.book.datemode)) for cell in page.row(index)]):
            yield index + 1, row


def _cell(cell: Any, formats: dict[int, str], from_1904: bool) -> str:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return number_cell(cell.value, formats.get(cell.xf_index, ""), from_1904=from_1904)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    return text_cell(str(cell.value).encode(errors="replace").decode())
