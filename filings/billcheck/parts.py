"""An extract, kept in parts that each hold whole accounts, so that only one part need be in memory at a time."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from calculations.engine.tables import FILE
from calculations.inputs import frames
from calculations.reading import limits
from filings.billcheck.checking.overview import Overview

PART_BYTES = 100 * limits.MEGABYTE  # of the extract's text


class Parts:
    """An extract's lines, dealt into parts that fit in memory. With more than one part, they wait in `folder`."""

    def __init__(self, size: int, folder: Path) -> None:
        self.count, self._folder = size // PART_BYTES + 1, folder
        self.overview = Overview()
        self.files: dict[str, None] = {}  # their names, in order
        self._held: list[list[pl.DataFrame | Path]] = [[] for _ in range(self.count)]

    def add(self, piece: pl.DataFrame) -> None:
        self.overview.add(piece)
        names = piece[FILE]
        self.files |= dict.fromkeys(names.head(1) if names[0] == names[-1] else names.unique(maintain_order=True))
        if self.count == 1:
            self._held[0].append(piece)
            return
        numbered = piece.with_columns(part=pl.col("account").hash() % self.count)
        for (number,), lines in numbered.partition_by("part", as_dict=True, include_key=False).items():
            path = self._folder / f"lines-{number}-{len(self._held[number])}.arrow"
            lines.write_ipc(path, compression="lz4")
            self._held[number].append(path)

    def __iter__(self) -> Iterator[pl.DataFrame]:
        """Each part once, with its lines in the extract's order."""
        for held in filter(None, self._held):
            yield _joined(held)


def _joined(held: list[pl.DataFrame | Path]) -> pl.DataFrame:
    pieces = [pl.read_ipc(each.read_bytes()) if isinstance(each, Path) else each for each in held]
    held.clear()
    return stacked(pieces)


def stacked(pieces: list[pl.DataFrame]) -> pl.DataFrame:
    """One below another, though they differ in their columns and in their places of decimals."""
    return pieces[0] if len(pieces) == 1 else pl.concat(frames.at_one_scale(pieces), how="diagonal")
