"""A grid of text cells, whatever kind of file it came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import polars as pl

from calculations.engine.tables import ROW
from calculations.reading import limits

# The first filled cell among the columns that are not wanted, and the first that lies past the header's end.
OTHER, SPILL = "_other", "_spill"
_ROWS_A_FRAME = 20_000

Line = tuple[int, list[str]]  # a row's number, and its cells without surrounding spaces


@dataclass
class Markings:
    """What a workbook shows besides its values. It is complete once every row has been read."""

    merges: set[tuple[int, int, int]] = field(default_factory=set)  # a column's position, a first and a last row
    hidden_rows: set[int] = field(default_factory=set)
    filtered: bool = False
    sum_rows: set[int] = field(default_factory=set)  # rows with a formula that adds up its own column
    boxes: list[str] = field(default_factory=list)  # the words in text boxes


class Sheet:
    """One table of cells in a file.

    `lines` gives the rows that are not blank, afresh each time. `notes` say how the file was opened.
    """

    separator = ""

    def __init__(self, name: str, lines: Callable[[], Iterator[Line]], *, hidden: bool = False) -> None:
        self.name, self.lines, self.hidden = name.replace("\0", ""), lines, hidden
        self.markings = Markings()
        self.notes: list[str] = []
        self.done = 0.0

    @cached_property
    def head(self) -> list[Line]:
        return list(islice(self.lines(), limits.ROWS_ABOVE_HEADER + 20))

    def frames(self, header: Line, wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
        """The rows below the header, some at a time. Each wanted column is named by its position."""
        return frames_of(((row, cells, "") for row, cells in self.lines() if row > header[0]), wanted)


def schema_of(wanted: Sequence[int]) -> dict[str, type[pl.DataType]]:
    return {ROW: pl.Int64, **dict.fromkeys([*map(str, wanted), OTHER, SPILL], pl.String)}


def frames_of(lines: Iterable[tuple[int, list[str], str]], wanted: Sequence[int]) -> Iterator[pl.DataFrame]:
    remaining, taken, longest = iter(lines), set(wanted), limits.CELL_LENGTH + 1
    while True:
        picked = []
        for row, cells, spill in islice(remaining, max(1, _ROWS_A_FRAME * 8 // max(8, len(wanted)))):
            width = len(cells)
            other = next((cell for at, cell in enumerate(cells) if cell and at not in taken), "")
            mine = [cells[at][:longest] or None if at < width else None for at in wanted]
            picked.append((row, *mine, other[:longest] or None, spill[:longest] or None))
        if not picked:
            return
        yield pl.DataFrame(dict(zip(schema_of(wanted), zip(*picked, strict=True), strict=True)), schema_of(wanted))
