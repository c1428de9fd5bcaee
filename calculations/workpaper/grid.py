"""Cells, their addresses and their looks. Nothing else in the package calls XlsxWriter to write one."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

GREEN, AMBER, RED, GREY, BLUE = "#1F4D3A", "#FFF3D1", "#A32020", "#66706B", "#1546C2"
SAMPLE_MARK = "SAMPLE DATA: NOT A FILING"
LOOKS: dict[str, dict[str, Any]] = {
    "": {},
    "header": {"bold": True, "font_color": "white", "bg_color": GREEN},
    "title": {"bold": True, "font_size": 16, "font_color": GREEN, "shrink": True, "bottom": 0},
    "section": {"bold": True, "font_size": 12, "font_color": GREEN, "bottom_color": GREEN, "valign": "bottom"},
    "alert": {"bold": True, "font_color": "white", "bg_color": RED},
    "strong": {"bold": True},
    "total": {"bold": True, "top": 1, "top_color": GREEN},
    "quiet": {"font_color": GREY},
    "input": {"font_color": BLUE},
    "assumed": {"bg_color": AMBER},
    "link": {"font_color": BLUE, "underline": 1},
    "wrap": {"text_wrap": True},
    "right": {"align": "right"},
    "words": {"align": "left", "indent": 1},
}
_EVERY_CELL = {"font_name": "Arial", "font_size": 10, "valign": "top", "bottom": 1, "bottom_color": "#DDE3DF"}
_ALL_OF_A_DOUBLE = Context(prec=17)
_LETTER_PAPER = 1
_LINE_POINTS, _TALLEST_ROW, _LONGEST_SHOWN = 13, 409, 3000


class Span(NamedTuple):
    """Rows `first` to `last` of one column, all counted from zero."""

    sheet: str
    column: int
    first: int
    last: int

    @classmethod
    def cell(cls, sheet: str, column: int, row: int) -> Span:
        return cls(sheet, column, row, row)

    def prefix(self, seen_from: str) -> str:
        return ("" if seen_from == self.sheet else f"{quote_sheetname(self.sheet)}!") + xl_col_to_name(self.column)

    def address(self, seen_from: str = "") -> str:
        end = f":{xl_col_to_name(self.column)}{self.last + 1}" if self.last > self.first else ""
        return f"{self.prefix(seen_from)}{self.first + 1}{end}"


class Heading(NamedTuple):
    text: str
    width: int
    numeric: bool = False


def digits(places: int) -> str:
    return "#,##0" + ("." + "0" * places if places else "")


def places_of(value: Decimal) -> int:
    return min(max(-int(value.as_tuple().exponent), 0), 15)


def stored(numerator: int, denominator: int) -> Decimal:
    """An exact value, to as many digits as a spreadsheet can hold."""
    return _ALL_OF_A_DOUBLE.divide(numerator, denominator)


def stored_fraction(value: Fraction) -> Decimal:
    return stored(value.numerator, value.denominator)


class Book:
    def __init__(self, running_head: str, dated: date, *, sample: bool) -> None:
        self.running_head, self.sample = running_head, sample
        self._buffer = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        # Left alone, the file would carry the time of day, and so a new checksum each time it was made.
        created = datetime.combine(dated, time())
        subject = SAMPLE_MARK if sample else "Workpaper"
        self.workbook.set_properties(
            {"title": running_head, "subject": subject, "author": "Rateleaf", "created": created}
        )
        self._formats: dict[tuple[str, str], Any] = {}

    def format(self, looks: str, number_format: str = "General") -> Any:
        """A cell format. `looks` are names from LOOKS with spaces between; a later one wins."""
        if (looks, number_format) not in self._formats:
            properties = {**_EVERY_CELL, "num_format": number_format}
            for look in looks.split():
                properties |= LOOKS[look]
            self._formats[looks, number_format] = self.workbook.add_format(properties)
        return self._formats[looks, number_format]

    def content(self) -> bytes:
        self.workbook.close()
        return self._buffer.getvalue()


class Sheet:
    def __init__(self, book: Book, name: str) -> None:
        self.book, self.page = book, book.workbook.add_worksheet(name)
        self._widths: dict[int, int] = {}
        self._lines: dict[int, int] = {}
        self.page.hide_gridlines(2)
        self.page.set_paper(_LETTER_PAPER)
        self.page.set_margins(left=0.5, right=0.5, top=0.8, bottom=0.7)
        self.page.fit_to_pages(1, 0)
        mark = f"&R&B{SAMPLE_MARK}" if book.sample else ""
        self.page.set_header(f"&L{book.running_head.replace('&', '&&')}{mark}")
        self.page.set_footer("&L&A&RPage &P of &N")
        self.page.ignore_errors({"number_stored_as_text": "A1:XFD1048576", "formula_range": "A1:XFD1048576"})

    def head(self, headings: Sequence[Heading], *, frozen_columns: int = 0) -> None:
        for column, heading in enumerate(headings):
            self.set_width(column, heading.width)
            self.text(0, column, heading.text, "header wrap right" if heading.numeric else "header wrap")
        self.page.freeze_panes(1, frozen_columns)
        self.page.repeat_rows(0)
        if sum(heading.width for heading in headings) > 100:
            self.page.set_landscape()

    def set_width(self, column: int, characters: int) -> None:
        self._widths[column] = characters
        self.page.set_column(column, column, characters)

    def _make_room(self, row: int, column: int, text: str, last: int = 0) -> None:
        """Make a row tall enough for its text. Not every spreadsheet program fits a row to its wrapped text."""
        across = sum(self._widths[each] for each in range(column, max(column, last) + 1)) - 1
        lines = sum(len(textwrap.wrap(paragraph, across)) for paragraph in text[:_LONGEST_SHOWN].splitlines())
        if lines > self._lines.get(row, 1):
            self._lines[row] = lines
            self.page.set_row(row, min(lines * _LINE_POINTS + 3, _TALLEST_ROW))

    def text(self, row: int, column: int, text: str, looks: str = "") -> None:
        """Write text in a cell as a string, whatever it begins with."""
        style = self.book.format(f"words {looks}" if "right" not in looks else looks)
        if "wrap" in looks and len(text) >= self._widths[column]:
            self._make_room(row, column, text)
        if text:
            self.page.write_string(row, column, text, style)
        else:
            self.page.write_blank(row, column, None, style)

    def across(self, row: int, first: int, last: int, text: str, looks: str) -> None:
        """Text in one cell that spans several columns."""
        self.page.merge_range(row, first, row, last, "", self.book.format(f"words {looks}"))
        self.page.write_string(row, first, text, self.book.format(f"words {looks}"))
        self._make_room(row, first, text, last)

    def number(self, row: int, column: int, value: Decimal | int, number_format: str, looks: str = "") -> None:
        self.page.write_number(row, column, value, self.book.format(looks, number_format))

    def day(self, row: int, column: int, day: date, looks: str = "") -> None:
        if day.year < 1901:  # before a spreadsheet's calendar begins
            self.text(row, column, str(day), looks)
        else:
            self.page.write_datetime(row, column, day, self.book.format(f"words {looks}", "yyyy-mm-dd"))

    def formula(
        self, row: int, column: int, formula: str, cached: Decimal | str, number_format: str, looks: str = ""
    ) -> None:
        self.page.write_formula(row, column, f"={formula}", self.book.format(looks, number_format), cached)

    def link(self, row: int, column: int, text: str, target: Span) -> None:
        self.page.write_url(row, column, f"internal:{target.address()}", self.book.format("words link"), text)

    def flag(self, cells: Span, unless: str) -> None:
        """Turn red those of the cells that do not begin with the text `unless`."""
        alarm = self.book.workbook.add_format({"font_color": RED, "bold": True})
        rule = {"type": "formula", "format": alarm}
        first = Span.cell(cells.sheet, cells.column, cells.first).address(cells.sheet)
        rule["criteria"] = f'=LEFT({first},{len(unless)})<>"{unless}"'
        self.page.conditional_format(cells.first, cells.column, cells.last, cells.column, rule)
