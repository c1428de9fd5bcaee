"""XLSX workbooks, streamed a row at a time.

The libraries each lose something that matters here. calamine reads an error as an empty cell and lays out the whole
grid in memory; openpyxl shows a formula or its saved value, never both.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

from calculations.reading import cells, limits
from calculations.reading.containers.archives import Archive, damaged
from calculations.reading.containers.markup import Attributes, Walker, visit
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.containers.typed_cells import BUILT_IN_FORMATS, number_cell, text_cell

WORKBOOK = "xl/workbook.xml"
_MOST_STYLES = 100_000
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")
_EMPTY_CELL = re.compile(rb'<c r="[A-Z]+\d+"(?: s="\d+")?(?: t="\w+")? ?/>')
_EMPTY_ROW = re.compile(rb'<row r="\d+"[^<>]{0,300}(?:/>|></row>)')
_UNNUMBERED = re.compile(rb"<(?:c|row)(?:/?>| (?!r=)..)")


class Workbook:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.from_1904 = self.never_calculated = False
        self.formats: list[str] = []
        self._listed: list[Attributes] = []
        self._targets: dict[str, str] = {}
        self._codes = dict(BUILT_IN_FORMATS)
        self._in_cell_styles = False
        for part in (WORKBOOK, "xl/_rels/workbook.xml.rels", "xl/styles.xml"):
            if part in archive.parts:
                visit(self._chunks(part), self._learn)
        self.strings = _Strings()
        if shared := next((part for part in archive.parts if part.endswith("sharedstrings.xml")), None):
            for _ in self.strings.walk(self._chunks(shared)):
                pass

    def sheets(self) -> list[Sheet]:
        sheets = []
        for listed in self._listed:
            relation = next((value for name, value in listed.items() if name.endswith(":id")), "")
            part = posixpath.normpath(posixpath.join("xl", self._targets.get(relation, ""))).lstrip("/").lower()
            sheet = Sheet(listed.get("name", ""), lambda: iter(()), hidden=listed.get("state", "visible") != "visible")
            sheet.lines = partial(self._lines, part, sheet)
            sheets.append(sheet)
        return sheets

    def _chunks(self, part: str) -> Iterator[bytes]:
        if part not in self.archive.parts:
            raise damaged("a workbook")
        return self.archive.chunks(self.archive.parts[part])

    def _learn(self, tag: str, attributes: Attributes) -> None:
        if tag == "sheet":
            self._listed.append(attributes)
        elif tag == "Relationship":
            self._targets[attributes["Id"]] = attributes["Target"]
        elif tag == "workbookPr":
            self.from_1904 |= attributes.get("date1904") in ("1", "true")
        elif tag == "calcPr":
            self.never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
        elif tag == "numFmt" and not self.formats:
            self._codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")[:255]
        elif tag in ("cellXfs", "cellStyleXfs"):
            self._in_cell_styles = tag == "cellXfs"
        elif tag == "xf" and self._in_cell_styles:
            self.formats.append(self._codes.get(int(attributes.get("numFmtId", 0)), ""))
        if len(self._listed) > limits.SHEETS:
            raise limits.past(f"more than {limits.SHEETS} sheets", f"{limits.SHEETS} sheets a workbook")
        if len(self.formats) + len(self._codes) + len(self._targets) > _MOST_STYLES:
            raise damaged("a workbook")

    def _lines(self, part: str, sheet: Sheet) -> Iterator[Line]:
        rows = _Rows(self)
        for _ in rows.walk(self._without_empties(self._chunks(part), part, sheet)):
            yield from rows.finished
            rows.finished.clear()

    def _without_empties(self, chunks: Iterable[bytes], part: str, sheet: Sheet) -> Iterator[bytes]:
        """A million formatted but empty rows are dropped before they cost a call each."""
        done, numbered = 0, True
        for chunk in chunks:
            done += len(chunk)
            sheet.done = done / self.archive.parts[part].file_size
            numbered = numbered and not _UNNUMBERED.search(chunk)
            yield _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", chunk)) if numbered else chunk


class _Strings(Walker):
    def __init__(self) -> None:
        super().__init__()
        self.all: list[str] = []
        self._phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._phonetic |= tag == "rPh"
        self.listening = tag == "t" and not self._phonetic

    def end(self, tag: str) -> None:
        self.listening = False
        if tag == "si":
            self.all.append(_text(self.heard()))
            self._phonetic = False
            if len(self.all) > limits.BULK_ROWS:
                raise limits.past("too much text", f"{limits.BULK_ROWS:,} different cells")


class _Rows(Walker):
    def __init__(self, book: Workbook) -> None:
        super().__init__()
        self.book = book
        self.finished: list[Line] = []
        self._row, self._column = 0, -1
        self._cells: list[str] = []
        self._cell: Attributes = {}
        self._formula = self._valued = self._phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._formula, self._valued, self._phonetic = attributes, False, False, False
            self._column = _column_of(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
        elif tag == "v" or (tag == "t" and not self._phonetic):
            self.listening = self._valued = True
        elif tag == "f":
            self._formula = True
        elif tag == "rPh":
            self._phonetic = True
        elif tag == "row":
            self._row, self._column, self._cells = int(attributes.get("r", self._row + 1)), -1, []
            if not 0 < self._row <= limits.BULK_ROWS:
                raise ValueError

    def end(self, tag: str) -> None:
        self.listening = False
        if tag == "c" and (cell := self._value(self.heard())):
            if self._column >= limits.COLUMNS:
                raise limits.too_many_columns(self._row)
            self._cells += [""] * (self._column + 1 - len(self._cells))
            self._cells[self._column] = cell
        elif tag == "row" and self._cells:
            self.finished.append((self._row, self._cells))

    def _value(self, text: str) -> str:
        kind, book = self._cell.get("t", "n"), self.book
        if self._formula:
            # A program that cannot calculate saves nothing, or a zero and a request to calculate on opening.
            saved = text or (self._valued and kind == "str")
            if not saved or (book.never_calculated and text in ("0", "0.0")):
                return cells.UNSAVED
        if not text:
            return "#N/A" if kind == "e" else ""
        if kind == "n":
            style = int(self._cell.get("s", 0))
            number_format = book.formats[style] if 0 <= style < len(book.formats) else ""
            return number_cell(float(text), number_format, from_1904=book.from_1904)
        if kind == "s":
            return book.strings.all[abs(int(text))]
        if kind == "b":
            return "TRUE" if text in ("1", "true") else "FALSE"
        return _text(text.removesuffix("Z") if kind == "d" else text)


def _text(text: str) -> str:
    return text_cell(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x0" in text else text)


@lru_cache(maxsize=1024)
def _column_of(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
