"""The parts of an XLSX workbook that hold text: its sheets' rows, its shared strings and its text boxes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

from calculations.reading import cells, limits
from calculations.reading.containers.markup import Attributes, Walker
from calculations.reading.containers.sheets import Line, Markings
from calculations.reading.containers.typed_cells import (
    adds_own_column,
    number_cell,
    raised,
    text_cell,
)

_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")


class TextBoxes(Walker):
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
        if tag == "p" and (text := self.take_text()) and len(self._found) < limits.TEXT_BOXES:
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


class SharedStrings(_RichText):
    def __init__(self) -> None:
        super().__init__()
        self.all: list[str] = []

    def end(self, tag: str) -> None:
        self.listening = False
        if tag == "r":
            self.end_run()
        elif tag == "si":
            self.all.append(_text(self.take_text()))
            self.phonetic = False
            if len(self.all) > limits.BULK_ROWS:
                raise limits.past("too much text", f"{limits.BULK_ROWS:,} different cells")


class SheetRows(_RichText):
    def __init__(
        self, strings: list[str], formats: list[str], markings: Markings, *, from_1904: bool, never_calculated: bool
    ) -> None:
        super().__init__()
        self.strings, self.formats, self.markings = strings, formats, markings
        self.from_1904, self.never_calculated = from_1904, never_calculated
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
            self._inline, self._valued, self._beside = True, True, self.take_text()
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
            if cell := self._value(self.take_text() or (self._beside if self._inline else "")):
                if self._column >= limits.COLUMNS:
                    raise limits.too_many_columns(self._row)
                self._cells += [""] * (self._column + 1 - len(self._cells))
                self._cells[self._column] = cell
        elif tag == "row" and self._cells:
            self.finished.append((self._row, self._cells))
        elif tag == "f" and adds_own_column(self.take_text(), self._column):
            self.markings.sum_rows.add(self._row)
        elif tag == "r":
            self.end_run()

    def _value(self, text: str) -> str:
        kind = self._cell.get("t") or "n"
        if self._inline and text != self._beside:
            kind = "str"
        if self._formula:
            # A program that cannot calculate saves nothing, or a zero and a request to calculate on opening.
            saved = text or (self._valued and kind == "str")
            if not saved or (self.never_calculated and text in ("0", "0.0")):
                return cells.UNSAVED
        if not text or text.isspace():
            return "#N/A" if kind == "e" else ""
        if kind == "n":
            style = int(self._cell.get("s") or 0)
            number_format = self.formats[style] if 0 <= style < len(self.formats) else ""
            return number_cell(float(text), number_format, from_1904=self.from_1904)
        if kind == "s":
            return self.strings[abs(int(text))]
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
