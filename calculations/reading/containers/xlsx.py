"""XLSX workbooks, streamed a row at a time.

The libraries each lose something that matters here. calamine reads an error as an empty cell and lays out the whole
grid in memory; openpyxl shows a formula or its saved value, never both.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from urllib.parse import unquote

from calculations.reading import cells, limits
from calculations.reading.containers.archives import Archive, damaged
from calculations.reading.containers.markup import Attributes, Walker, visit
from calculations.reading.containers.sheets import Line, Markings, Sheet
from calculations.reading.containers.typed_cells import (
    BUILT_IN_FORMATS,
    adds_own_column,
    number_cell,
    raised,
    text_cell,
)

WORKBOOK = "xl/workbook.xml"
_MOST_STYLES = 100_000
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")
_EMPTY_CELL = re.compile(rb'<c r="[A-Z]+\d+"(?: s="\d+")?(?: t="\w+")? ?/>')
_EMPTY_ROW = re.compile(rb'<row r="\d+"[^<>]{0,300}(?:/>|></row>)')
_UNNUMBERED = re.compile(rb"<(?:c|row)(?:/?>| (?!r=)..)")


def workbook_part(archive: Archive) -> str:
    """Where the package keeps its workbook, which need not be the usual place. Empty if it has none."""
    if WORKBOOK in archive.parts:
        return WORKBOOK
    main = (part for kind, part in _relations(archive, "").values() if kind == "officeDocument")
    return next((part for part in main if re.fullmatch(r"(?!word/|ppt/).*\.xml", part)), "")


def _relations(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one points to, by the relation's id."""
    folder, name = posixpath.split(part)
    found: dict[str, tuple[str, str]] = {}

    def learn(tag: str, attributes: Attributes) -> None:
        if tag == "Relationship" and len(found) < _MOST_STYLES:
            path = posixpath.normpath(posixpath.join(folder, attributes["Target"].replace("\\", "/")))
            path = path.lstrip("/").lower()
            kind = attributes.get("Type", "").rpartition("/")[2]
            found[attributes["Id"]] = kind, path if path in archive.parts else unquote(path)

    if listing := archive.parts.get(posixpath.join(folder, "_rels", f"{name}.rels")):
        visit(archive.chunks(listing), learn)
    return found


class Workbook:
    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.from_1904 = self.never_calculated = False
        self.formats: list[str] = []
        self._listed: list[Attributes] = []
        self._codes = dict(BUILT_IN_FORMATS)
        self._in_cell_styles = False
        main = workbook_part(archive)
        self._targets = _relations(archive, main)
        visit(self._chunks(main), self._learn)
        if styles := self._part_for("styles"):
            visit(self._chunks(styles), self._learn)
        self.strings = _Strings()
        if shared := self._part_for("sharedStrings"):
            for _ in self.strings.walk(self._chunks(shared)):
                pass

    def sheets(self) -> list[Sheet]:
        sheets = []
        for listed in self._listed:
            relation = next((value for name, value in listed.items() if name.endswith(":id")), "")
            part = self._targets.get(relation, ("", ""))[1]
            hidden = listed.get("state") in ("hidden", "veryHidden")
            sheet = Sheet(listed.get("name", ""), lambda: iter(()), hidden=hidden)
            sheet.lines = partial(self._lines, part, sheet)
            for kind, related in _relations(self.archive, part).values():
                sheet.markings.filtered |= kind == "table"  # A table keeps its filter in a part of its own.
                if kind == "drawing" and related in self.archive.parts:
                    sheet.markings.boxes += _Boxes().words(self._chunks(related))
            sheets.append(sheet)
        return sheets

    def _part_for(self, kind: str) -> str:
        named = [part for found, part in self._targets.values() if found == kind and part in self.archive.parts]
        return next(iter(named or (part for part in self.archive.parts if part.endswith(f"{kind.lower()}.xml"))), "")

    def _chunks(self, part: str) -> Iterator[bytes]:
        if part not in self.archive.parts:
            raise damaged("a workbook")
        return self.archive.chunks(self.archive.parts[part])

    def _learn(self, tag: str, attributes: Attributes) -> None:
        if tag == "sheet":
            self._listed.append(attributes)
        elif tag == "workbookPr":
            self.from_1904 |= attributes.get("date1904") in ("1", "true")
        elif tag == "calcPr":
            self.never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
        elif tag == "numFmt" and not self.formats:
            self._codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")[:255]
        elif tag in ("cellXfs", "cellStyleXfs"):
            self._in_cell_styles = tag == "cellXfs"
        elif tag == "xf" and self._in_cell_styles:
            self.formats.append(self._codes.get(int(attributes.get("numFmtId") or 0), ""))
        if len(self._listed) > limits.SHEETS:
            raise limits.past(f"more than {limits.SHEETS} sheets", f"{limits.SHEETS} sheets a workbook")
        if len(self.formats) + len(self._codes) + len(self._targets) > _MOST_STYLES:
            raise damaged("a workbook")

    def _lines(self, part: str, sheet: Sheet) -> Iterator[Line]:
        rows = _Rows(self, sheet.markings)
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


class _Boxes(Walker):
    def __init__(self) -> None:
        super().__init__()
        self._found: list[str] = []

    def words(self, chunks: Iterable[bytes]) -> list[str]:
        for _ in self.walk(chunks):
            pass
        return self._found

    def start(self, tag: str, attributes: Attributes) -> None:
        self.listening = tag == "t"

    def end(self, tag: str) -> None:
        self.listening = False
        if tag == "p" and (text := self.heard()) and len(self._found) < limits.TEXT_BOXES:
            self._found.append(text)


class _RichText(Walker):
    """Gathers the runs of a text, without its phonetic guide and with its superscripts kept apart from digits."""

    def __init__(self) -> None:
        super().__init__()
        self.phonetic = False
        self._raised_from: int | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        self.phonetic |= tag == "rPh"
        self.listening = tag == "t" and not self.phonetic
        if tag == "vertAlign" and attributes.get("val") in ("superscript", "subscript"):
            self._raised_from = len(self.texts)

    def end_run(self) -> None:
        if self._raised_from is not None:
            self.texts[self._raised_from :] = map(raised, self.texts[self._raised_from :])
            self._raised_from = None


class _Strings(_RichText):
    def __init__(self) -> None:
        super().__init__()
        self.all: list[str] = []

    def end(self, tag: str) -> None:
        self.listening = False
        if tag == "r":
            self.end_run()
        elif tag == "si":
            self.all.append(_text(self.heard()))
            self.phonetic = False
            if len(self.all) > limits.BULK_ROWS:
                raise limits.past("too much text", f"{limits.BULK_ROWS:,} different cells")


class _Rows(_RichText):
    def __init__(self, book: Workbook, markings: Markings) -> None:
        super().__init__()
        self.book, self.markings = book, markings
        self.finished: list[Line] = []
        self._row, self._column = 0, -1
        self._cells: list[str] = []
        self._cell: Attributes = {}
        self._formula = self._valued = self._inline = False
        self._beside = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell = attributes
            self._formula = self._valued = self._inline = self.phonetic = False
            place = attributes.get("r")
            self._column = _column_of(place.rstrip("0123456789")) if place else self._column + 1
        elif tag == "v":
            # Some programs write a cell's value twice, here and as inline text.
            self.listening, self._valued = not (self._inline and self.texts), True
        elif tag == "row":
            self._row, self._column, self._cells = int(attributes.get("r") or self._row + 1), -1, []
            if not 0 < self._row <= limits.BULK_ROWS:
                raise ValueError
            if attributes.get("hidden") in ("1", "true"):
                self.markings.hidden_rows.add(self._row)
        elif tag == "f":
            self._formula = self.listening = True
        elif tag == "is":
            self._inline, self._valued, self._beside = True, True, self.heard()
        elif tag == "mergeCell":
            self._merge(attributes.get("ref", ""))
        elif tag == "autoFilter":
            self.markings.filtered = True
        else:
            super().start(tag, attributes)

    def _merge(self, span: str) -> None:
        found = re.fullmatch(r"([A-Z]+)(\d{1,8}):[A-Z]+(\d{1,8})", span.replace("$", "").upper())
        if found and int(found[2]) < int(found[3]) and len(self.markings.merges) < limits.ROWS:
            self.markings.merges.add((_column_of(found[1]), int(found[2]), int(found[3])))

    def end(self, tag: str) -> None:
        self.listening = False
        if tag == "c":
            if cell := self._value(self.heard() or (self._beside if self._inline else "")):
                if self._column >= limits.COLUMNS:
                    raise limits.too_many_columns(self._row)
                self._cells += [""] * (self._column + 1 - len(self._cells))
                self._cells[self._column] = cell
        elif tag == "row" and self._cells:
            self.finished.append((self._row, self._cells))
        elif tag == "f" and adds_own_column(self.heard(), self._column):
            self.markings.sum_rows.add(self._row)
        elif tag == "r":
            self.end_run()

    def _value(self, text: str) -> str:
        kind, book = self._cell.get("t") or "n", self.book
        if self._inline and text != self._beside:
            kind = "str"
        if self._formula:
            # A program that cannot calculate saves nothing, or a zero and a request to calculate on opening.
            saved = text or (self._valued and kind == "str")
            if not saved or (book.never_calculated and text in ("0", "0.0")):
                return cells.UNSAVED
        if not text or text.isspace():
            return "#N/A" if kind == "e" else ""
        if kind == "n":
            style = int(self._cell.get("s") or 0)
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
    letters = letters.replace("$", "").upper()
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
