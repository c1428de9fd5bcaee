"""CSV and its cousins. Polars splits the long, regular stretches; the csv module takes whatever is irregular."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import polars as pl

from calculations.engine.tables import ROW
from calculations.reading import limits
from calculations.reading.cells import name_key
from calculations.reading.containers.decoding import as_utf8
from calculations.reading.containers.sheets import OTHER, SPILL, Line, Sheet, frames_of
from calculations.reading.problems import Fault, ProblemKind, quoted

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
SMALL_BYTES = 4096
_CHUNK_BYTES, _WHOLE_BYTES, _CHUNK_CELLS = 8 * limits.MEGABYTE, 48 * limits.MEGABYTE, 4_000_000
_COUNTED_BY_POLARS = limits.MEGABYTE  # It is ten times as fast as Python, once it has started.
_LIKE_COMPRESSED = (b"x", b"(\xb5", b"\x1f")  # Polars would try to unpack text that begins so.
_SAMPLE_BYTES, _STRIDE = 65_536, 4099
_HINT = re.compile(rb'"?sep=([^\r\n\w"])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LINE = re.compile(rb"[^\r\n]{1,%d}(?:\r*\n|\r)?|\r?\n|\r" % (limits.ROW_BYTES + 1))
_PLAIN_LINE = re.compile(rb'[A-Za-wyz][^"\r\n]*\r?\n')
_SPLIT_NUMBER = re.compile(r"(?:^|,)[-($ ]*\d{1,3},\d{3}(?:\.\d+)?\)?(?:,|$)")

Record = tuple[int, list[str], int]  # a row's number, its cells and the offset at which it ends


class _Chunk(NamedTuple):
    """Some whole lines of a file, under a header line. `end` is the offset in the file that they reach."""

    text: bytes
    rows: int
    end: int


class Delimited(Sheet):
    """A text file of separated values.

    `names` are the keys of the column names to expect. They tell the separator from commas in numbers.
    """

    def __init__(self, content: bytes, names: Collection[str]) -> None:
        super().__init__("", lambda: ((row, cells) for row, cells, _ in self._records(self.start, 0)))
        self.content, encoding = as_utf8(content)
        most = 2 * limits.BULK_ROWS
        # A sample of the bytes spares an ordinary large file the full count.
        crowded = len(self.content) > most and _line_ends(self.content[::_STRIDE]) * _STRIDE > most // 2
        if crowded and _line_ends(self.content) > most:
            raise limits.past(f"more than {most:,} lines", f"{limits.BULK_ROWS:,} rows")
        hint = _HINT.match(self.content)
        self.start = hint.end() if hint else 0
        if hint and hint[1].isascii():
            self.separator = hint[1].decode()
        else:
            self.separator = _likely_separator(self.content[:_SAMPLE_BYTES].decode(errors="ignore"), names)
        if encoding:
            self.notes.append(f"The text was read as {encoding}.")
        if self.separator != ",":
            self.notes.append(f"Cells are separated by {SEPARATORS.get(self.separator, quoted(self.separator))}.")

    def frames(self, header: Line, wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        row, width = header[0], len(header[1])
        offset = next(end for number, _, end in self._records(self.start, 0) if number == row)
        sample = [cells for _, cells, _ in islice(self._records(offset, row), 200)]
        # Some programs end every row but the header with a separator.
        usual = max(width, min(map(len, sample), default=0))
        for frame, end in self._regular_stretches(offset, usual) if len(self.content) > SMALL_BYTES else ():
            unwanted = [str(at) for at in range(width) if at not in wanted]
            yield frame.select(
                pl.int_range(row + 1, row + 1 + len(frame)).alias(ROW),
                *map(str, wanted),
                _first_of(unwanted).alias(OTHER),
                _first_of([str(at) for at in range(width, usual)]).alias(SPILL),
            )
            offset, row = end, row + len(frame)
            self.done = offset / len(self.content)
        records = self._records(offset, row)
        yield from frames_of(((row, cells[:width], _spill(cells, width, usual)) for row, cells, _ in records), wanted)
        self._check_end(sample, width)

    def _regular_stretches(self, offset: int, width: int) -> Iterator[tuple[pl.DataFrame, int]]:
        """The cells from `offset` on, for as long as Polars can split them, with the offset that each part reaches."""
        if (chunk := self._whole(offset, width)) and (frame := self._split(chunk, width)) is not None:
            yield frame, chunk.end
            return
        while offset < len(self.content):
            if (frame := self._split(chunk := self._chunk(offset, width), width)) is None:
                return
            yield frame, (offset := chunk.end)

    def _whole(self, offset: int, width: int) -> _Chunk | None:
        """The file as one chunk, which needs no copy, if it is not too long and its header is a plain first line."""
        if len(self.content) > _WHOLE_BYTES or not _PLAIN_LINE.fullmatch(self.content, 0, offset):
            return None
        rows = count_lines(self.content) - 1
        return _Chunk(self.content, rows, len(self.content)) if rows * width <= _CHUNK_CELLS else None

    def _chunk(self, offset: int, width: int) -> _Chunk:
        names, size = self.separator.join(map(str, range(width))).encode(), _CHUNK_BYTES
        while True:
            last_line_end = self.content.rfind(b"\n", offset, offset + size) + 1
            end = len(self.content) if offset + size >= len(self.content) else max(last_line_end, offset)
            text = b"\n".join([names, memoryview(self.content)[offset:end]])
            if (rows := count_lines(text) - 1) * width <= _CHUNK_CELLS:
                return _Chunk(text, rows, end)
            size //= 4

    def _split(self, chunk: _Chunk, width: int) -> pl.DataFrame | None:
        """The chunk's cells, if each line is one row that Polars and the csv module would split alike."""
        text = chunk.text
        if not chunk.rows or (b"\r" in text and text.count(b"\r") != text.count(b"\r\n")):
            return None
        if b'"' in text and (text.count(b'"') % 2 or self.separator.encode() + b' "' in text):
            return None
        try:
            frame = pl.read_csv(text, separator=self.separator, infer_schema=False)
        except pl.exceptions.PolarsError:
            return None
        if frame.shape != (chunk.rows, width):
            return None
        frame.columns = list(map(str, range(width)))
        return frame

    def _records(self, offset: int, row: int) -> Iterator[Record]:
        """The rows from `offset` on that are not blank. `row` is the number of the one before."""
        taken: list[str] = []
        start = end = offset

        blank = re.compile(rb'(?:[\r\n \t%s]+|""(?!"))*+' % re.escape(self.separator.encode()))
        after_blank = False

        def lines() -> Iterator[str]:
            nonlocal start, end, row, after_blank
            while True:
                if after_blank and (run := blank.match(self.content, end)):  # Millions may follow: pass them at once.
                    last = max(self.content.rfind(mark, end, run.end()) for mark in (b"\n", b"\r"))
                    passed, after_blank = self.content[end : last + 1], False
                    row += passed.count(b"\n") + passed.count(b"\r") - passed.count(b"\r\n")
                    start = end = end + len(passed)
                if not (match := _LINE.match(self.content, end)):
                    break
                end = match.end()
                if end - start > limits.ROW_BYTES:
                    raise csv.Error
                taken.append(match[0].decode())
                yield taken[-1]
            if taken:
                raise _open_quote(row + 1)

        try:
            for cells in csv.reader(lines(), delimiter=self.separator, skipinitialspace=True):
                row += 1
                if len(taken) > 1 and not _closes_properly(taken, self.separator):
                    raise _open_quote(row)
                taken.clear()
                start = end
                if len(cells) > limits.COLUMNS and any(cells[limits.COLUMNS :]):
                    raise limits.too_many_columns(row)
                if any(cells := [cell.strip() for cell in cells[: limits.COLUMNS]]):
                    self.done = end / len(self.content)
                    yield row, cells, end
                else:
                    after_blank = True
        except csv.Error:
            if len(taken) > 1:
                raise _open_quote(row + 1) from None
            limit = f"{limits.CELL_LENGTH:,} characters a cell and {limits.COLUMNS:,} columns"
            raise limits.past("a very long row", limit, row + 1) from None

    def _check_end(self, sample: list[list[str]], width: int) -> None:
        """A last line with no line end, and short in a file whose program writes every cell, was cut."""
        if self.content.endswith((b"\n", b"\r")) or len(sample) < 2:
            return
        last = self.content[-_SAMPLE_BYTES:].splitlines()[-1].decode(errors="ignore")
        cells = [cell.strip() for cell in next(csv.reader([last], delimiter=self.separator, skipinitialspace=True))]
        others = [row for row in sample if row != cells]
        if not (1 < len(cells) < width and others and all(len(row) >= width for row in others)):
            return
        like_data = any(row[0][:2] == cells[0][:2] for row in others) and any(map(str.isdigit, last))
        if like_data and (len(others) >= 20 or any(not row[width - 1] for row in others)):
            found = f"a last row that stops short, {quoted(last)}"
            raise Fault(ProblemKind.FILE, found, "The file seems to be cut off: save or download it again.")


def count_lines(text: bytes) -> int:
    """The number of lines, counting a last one that has no line end."""
    if len(text) < _COUNTED_BY_POLARS or text.startswith(_LIKE_COMPRESSED):
        return text.count(b"\n") + (not text.endswith(b"\n"))
    whole_lines = pl.scan_csv(text, has_header=False, quote_char=None, separator="\0", schema={"line": pl.String})
    lines: int = whole_lines.select(pl.len()).collect().item()
    return lines


def _line_ends(content: bytes) -> int:
    return content.count(b"\n") or content.count(b"\r")


def _first_of(columns: list[str]) -> pl.Expr:
    return pl.coalesce(columns) if columns else pl.lit(None, pl.String)


def _spill(cells: list[str], width: int, usual: int) -> str:
    if len(cells) <= width:
        return ""
    # An unquoted 1,234.50 may push nothing but an empty cell over the end.
    split = _SPLIT_NUMBER.search(",".join(cell.replace(",", "_") for cell in cells)) if len(cells) > usual else None
    return next(filter(None, cells[width:]), split[0].strip(",") if split else "")


def _open_quote(row: int) -> Fault:
    right = "If the file was cut off, save or download it again. Otherwise close or delete the mark."
    return Fault(ProblemKind.FILE, "a quotation mark that is never closed", right, row)


def _closes_properly(lines: list[str], separator: str) -> bool:
    """Whether every quoted cell closes as it should.

    Two stray quotation marks would make one cell of all the rows between them.
    """
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _likely_separator(sample: str, names: Collection[str]) -> str:
    lines = [line[:20_000] for line in islice(filter(str.strip, sample.splitlines()), limits.ROWS_ABOVE_HEADER + 20)]
    present = [separator for separator in SEPARATORS if separator in sample]
    if len(present) < 2:
        return present[0] if present else ","

    def fitness(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        split = [row for row in rows if len(row) > 1]
        return max((len({*map(name_key, row)} & {*names}) for row in split), default=0), len(split)

    return max(present, key=fitness)
