"""XLSX workbooks, streamed a row at a time.

The libraries each lose something that matters here. calamine reads an error as an empty cell and lays out the whole
grid in memory; openpyxl shows a formula or its saved value, never both.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable, Iterator
from functools import partial
from urllib.parse import unquote

from calculations.reading import limits
from calculations.reading.containers.archives import Archive, damaged
from calculations.reading.containers.markup import Attributes, visit
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.containers.typed_cells import (
    BUILT_IN_FORMATS,
)
from calculations.reading.containers.xlsx_parts import SharedStrings, SheetRows, TextBoxes

WORKBOOK = "xl/workbook.xml"
_MOST_STYLES = 100_000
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
        self.strings = SharedStrings()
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
                    sheet.markings.boxes += TextBoxes().words(self._chunks(related))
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
        rows = SheetRows(
            self.strings.all,
            self.formats,
            sheet.markings,
            from_1904=self.from_1904,
            never_calculated=self.never_calculated,
        )
        for _ in rows.walk(self._without_empties(self._chunks(part), part, sheet)):
            yield from rows.finished
            rows.finished.clear()

    def _without_empties(self, chunks: Iterable[bytes], part: str, sheet: Sheet) -> Iterator[bytes]:
        """The sheet's XML without its empty cells and rows, of which a million would cost a call each."""
        done, numbered = 0, True
        for chunk in chunks:
            done += len(chunk)
            sheet.done = done / self.archive.parts[part].file_size
            numbered = numbered and not _UNNUMBERED.search(chunk)
            yield _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", chunk)) if numbered else chunk
