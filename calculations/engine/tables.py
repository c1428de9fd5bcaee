"""Typed rows that remember where they came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.numbers import plain

if TYPE_CHECKING:
    import polars as pl

FILE, ROW, REF = "_file", "_row", "_ref"


class Origin(NamedTuple):
    """A row of a file, or another source named by `file` alone. `ref` is the portal's handle, such as `version:7`."""

    file: str
    row: int = 0
    sheet: str = ""
    ref: str = ""

    def __str__(self) -> str:
        parts = [self.file, self.sheet and f"sheet {self.sheet}", f"row {self.row}" if self.row else ""]
        return ", ".join(filter(None, parts))


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """One value for every column of its dataset. `carried` names the cells that came from elsewhere."""

    values: Mapping[str, Any]
    origin: Origin
    carried: Mapping[str, Origin] | None = None

    def __getitem__(self, column: str) -> Any:
        return self.values[column]

    def origin_of(self, column: str) -> Origin:
        return self.carried.get(column, self.origin) if self.carried else self.origin


def cell_text(value: object) -> str:
    """A cell as a clean file writes it."""
    if value is None:
        return ""
    return plain(value) if isinstance(value, Decimal) else str(value)


def partition_of(dataset: Dataset, row: Row) -> Month | str:
    value = row[dataset.partition]
    return Month.of(value) if isinstance(value, date) else value


@dataclass(frozen=True, eq=False)
class Table:
    """A dataset's rows. Unless it is a ledger, no two share a key."""

    dataset: Dataset
    rows: Sequence[Row] = ()

    @cached_property
    def partitions(self) -> Mapping[Any, list[Row]]:
        found: dict[Month | str, list[Row]] = {}
        for row in self.rows:
            found.setdefault(partition_of(self.dataset, row), []).append(row)
        return found


@dataclass(frozen=True, eq=False)
class BulkTable:
    """A large dataset. No two rows share a key.

    The frame has the dataset's columns (times as Datetime("us", "UTC"), dates as Date, numbers as Decimal at the scale
    that the data needs, the rest as String) and each row's origin in FILE, ROW and, in the portal, REF.
    """

    dataset: Dataset
    frame: pl.DataFrame
