"""OpenDocument workbooks, streamed. A run of empty rows or cells costs nothing, however long it claims to be."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial

from calculations.reading import cells, limits
from calculations.reading.containers.archives import Archive, damaged, encrypted
from calculations.reading.containers.markup import Attributes, Walker, visit
from calculations.reading.containers.sheets import Line, Markings, Sheet
from calculations.reading.containers.typed_cells import adds_own_column, number_cell, raised, text_cell

CONTENT, STYLES, MANIFEST = "content.xml", "styles.xml", "meta-inf/manifest.xml"
_CELL_TAGS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)")

Run = tuple[int, int, int, list[str]]  # a sheet's position, a first row, how many rows are alike, and their cells


def sheets_of(archive: Archive) -> list[Sheet]:
    visit(archive.chunks(archive.parts[MANIFEST]), _refuse_encryption)
    if CONTENT not in archive.parts:
        raise damaged("a workbook")
    tables, heads = _Tables(), dict[int, list[Line]]()
    for position, first, count, row in tables.runs(archive):
        head = heads.setdefault(position, [])
        head += [(first + step, row) for step in range(min(count, limits.ROWS_ABOVE_HEADER + 20 - len(head)))]
    sheets = []
    for position, (name, style) in enumerate(tables.listed):
        sheets.append(Sheet(name, partial(_lines, archive, position), hidden=style in tables.hidden_styles))
        sheets[-1].head, sheets[-1].markings = heads.get(position, []), tables.markings[position]
    return sheets


def _refuse_encryption(tag: str, attributes: Attributes) -> None:
    if tag == "encryption-data":
        raise encrypted()


def _lines(archive: Archive, wanted: int) -> Iterator[Line]:
    for position, first, count, row in _Tables().runs(archive):
        if position > wanted:
            return
        if position == wanted:
            yield from ((first + step, row) for step in range(count))


class _Tables(Walker):
    def __init__(self) -> None:
        super().__init__()
        self.listed: list[tuple[str, str]] = []
        self.hidden_styles: set[str] = set()
        self._formats: dict[str, str] = {}  # by the name of a number style, or of a cell style that uses it
        self._column_styles: list[str] = []
        self._finished: list[Run] = []
        self._style = self._visibility = ""
        self._row = self._repeats = self._column = 0
        self._cells: list[str] = []
        self._cell: Attributes = {}
        self.markings: list[Markings] = []
        self._raised_styles: set[str] = set()
        self._spans: list[int | None] = []  # for each open span that is raised, where its text starts
        self._in_cell = self._has_text = False
        self._aside = 0  # how deep inside a comment, text box or other drawing
        self._own_texts: list[str] = []

    def runs(self, archive: Archive) -> Iterator[Run]:
        for part in (archive.parts[name] for name in (STYLES, CONTENT) if name in archive.parts):
            self.listed.clear()
            self.markings.clear()
            for _ in self.walk(archive.chunks(part)):
                yield from self._finished
                self._finished.clear()

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._aside:
            self._aside += 1
        elif tag in _CELL_TAGS:
            self._cell, self._in_cell, self._has_text = attributes, True, False
            self.texts.clear()
        elif tag in ("p", "h"):
            self.listening = self._has_text = True
            self.keep_text("\n" * bool(self.texts))
        elif tag in ("s", "tab", "line-break"):
            self.keep_text(" " * min(int(attributes.get("text:c", 1)), limits.CELL_LENGTH))
        elif tag == "span":
            self._spans.append(len(self.texts) if attributes.get("text:style-name") in self._raised_styles else None)
        elif tag == "shapes" or (self._in_cell and not self.listening):
            self._aside, self._own_texts, self.texts, self.listening = 1, self.texts, [], tag != "annotation"
        elif tag == "table-row":
            self._repeats, self._column, self._cells = _count(attributes, "rows"), 0, []
            self._visibility = attributes.get("table:visibility", "visible")
        elif tag == "table-column":
            room = limits.COLUMNS - len(self._column_styles)
            style = attributes.get("table:default-cell-style-name", "")
            self._column_styles += [style] * min(_count(attributes, "columns"), room)
        elif tag == "table":
            self.listed.append((attributes.get("table:name", ""), attributes.get("table:style-name", "")))
            self._row, self._column_styles = 1, []
            self.markings.append(Markings())
            if len(self.listed) > limits.SHEETS:
                raise limits.past(f"more than {limits.SHEETS} sheets", f"{limits.SHEETS} sheets a workbook")
        elif not self.listed:
            self._learn_style(tag, attributes)

    def _learn_style(self, tag: str, attributes: Attributes) -> None:
        if "style:name" in attributes:
            self._style = attributes["style:name"]
            self._formats[self._style] = self._formats.get(attributes.get("style:data-style-name", ""), "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self.hidden_styles.add(self._style)
        elif tag == "text-properties" and re.match("su|-?[1-9]", attributes.get("style:text-position", "")):
            self._raised_styles.add(self._style)
        elif tag == "number":
            self._formats[self._style] = "0" * min(int(attributes.get("number:min-integer-digits", 1)), 40)
        elif tag in ("day", "year", "hours"):
            self._formats[self._style] = self._formats.get(self._style, "")[:9] + tag[0]

    def end(self, tag: str) -> None:
        if self._aside:
            self._end_aside(tag)
        elif tag in ("p", "h"):
            self.listening = False
        elif tag == "span" and (first := self._spans.pop()) is not None:
            self.texts[first:] = map(raised, self.texts[first:])
        elif tag in _CELL_TAGS:
            count, self._in_cell = _count(self._cell, "columns"), False
            if cell := self._value(self.take_text()):
                self._mark_cell()
                if self._column + count > limits.COLUMNS:
                    raise limits.too_many_columns(self._row)
                self._cells += [""] * (self._column - len(self._cells)) + [cell] * count
            self._column += count
        elif tag == "table-row":
            if self._cells:
                if self._row + self._repeats > limits.BULK_ROWS:
                    raise limits.past(f"more than {limits.BULK_ROWS:,} rows", f"{limits.BULK_ROWS:,} rows")
                self._finished.append((len(self.listed) - 1, self._row, self._repeats, self._cells))
                if self._visibility != "visible":
                    self.markings[-1].hidden_rows.update(range(self._row, self._row + min(self._repeats, 1000)))
                    self.markings[-1].filtered |= self._visibility == "filter"
            self._row += self._repeats

    def _end_aside(self, tag: str) -> None:
        self._aside -= 1
        if tag == "p" and (text := self.take_text()) and len(self.markings[-1].boxes) < limits.TEXT_BOXES:
            self.markings[-1].boxes.append(text.strip())
        if not self._aside:
            self.texts, self.listening = self._own_texts, False

    def _mark_cell(self) -> None:
        if (rows := int(self._cell.get("table:number-rows-spanned", 1))) > 1:
            self.markings[-1].merges.add((self._column, self._row, self._row + min(rows, limits.ROWS) - 1))
        if "table:formula" in self._cell and adds_own_column(self._cell["table:formula"], self._column):
            self.markings[-1].sum_rows.add(self._row)

    def _value(self, text: str) -> str:
        cell = self._cell
        kind = cell.get("office:value-type", "")
        if cell.get("calcext:value-type") == "error":
            return text if text.startswith(("#", "Err:")) else "#N/A"
        if not kind:
            return cells.UNSAVED if "table:formula" in cell and not self._has_text else text_cell(text)
        inherited = self._column_styles[self._column] if self._column < len(self._column_styles) else ""
        number_format = self._formats.get(cell.get("table:style-name", inherited), "")
        if kind in ("float", "currency", "percentage"):
            if text.startswith(("#", "Err:")) and text.strip("#"):
                return text
            if "office:value" not in cell:
                return cells.UNSAVED
            return number_cell(float(cell["office:value"]), number_format.strip("dyh"))
        if kind == "date":
            moment = datetime.fromisoformat(cell["office:date-value"]).replace(tzinfo=None)
            serial = (moment - datetime(1899, 12, 30)).total_seconds() / 86_400  # noqa: DTZ001
            return number_cell(serial, "d" if number_format == "d" else "y")
        if kind == "time" and (parts := _DURATION.match(cell.get("office:time-value", ""))):
            return ":".join(parts.groups())
        if kind == "boolean":
            return text_cell(cell.get("office:boolean-value", text).upper())
        return text_cell(text or cell.get("office:string-value", ""))


def _count(attributes: Attributes, what: str) -> int:
    return max(1, int(attributes.get(f"table:number-{what}-repeated", 1)))
