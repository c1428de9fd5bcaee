"""How a mechanism declares a dataset. Templates, validation, forms and docs all come from this."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from calculations.engine.ranges import Doubt, Range

if TYPE_CHECKING:
    from calculations.engine.parameters import Parameters


class Kind(StrEnum):
    """A column's kind, with the type that a row holds for it. An empty optional cell is None."""

    MONTH = "month"  # Month
    DATE = "date"  # date
    TIME = "time"  # bulk tables only: the interval's beginning, in UTC
    NUMBER = "number"  # Decimal
    FRACTION = "fraction"  # Decimal; may be typed with a percent sign
    CODE = "code"  # str, compared by `code_key`
    CHOICE = "choice"  # str, spelled as in `choices`
    ACCOUNT = "account"  # str, compared exactly
    TEXT = "text"  # str


_IN_CAPITALS = "acp esco ipp lbmp mpa mpc ntac nyiso nypa oasc oatt ppac psc rdm rec rny ucap zec"
_AS_WRITTEN = {word.lower(): word for word in ("kWh", "kW", "MWh", "ESCost", *_IN_CAPITALS.upper().split())}


def column_in_words(name: str) -> str:
    """A column's name as a sentence has it: `normalized_kwh` is "normalized kWh"."""
    return " ".join(_AS_WRITTEN.get(word, word) for word in name.split("_"))


def title_in_sentence(title: str) -> str:
    """A title with no capital of its own: "Sales forecast" is "sales forecast", but "RDM rates" stays as it is."""
    first, *others = title.split() or [""]
    is_name = first[1:] != first[1:].lower() or any(word.istitle() for word in others)
    return title if is_name else title[:1].lower() + title[1:]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    help: str = ""
    example: str = ""
    unit: str = ""
    optional: bool = False
    choices: tuple[str, ...] = ()
    signed: bool = True
    keys_of: str = ""  # the parameter whose keys are this column's known codes
    plausible: Range | None = None  # in a bulk dataset, what is likely is each series' average
    narrowed: Callable[[Mapping[str, Any], Parameters], Range | None] | None = None  # where the unit varies by row
    verbatim: bool = False  # in a whole row, a word such as total or balance here is data, and marks no sum

    def doubt(self, row: Mapping[str, Any], parameters: Parameters) -> Doubt | None:
        """What puts this row's value outside its likely range, if anything does."""
        plausible = (self.narrowed and self.narrowed(row, parameters)) or self.plausible
        return plausible.doubt(row[self.name], self.unit) if plausible and row[self.name] is not None else None

    @property
    def numeric(self) -> bool:
        return self.kind in (Kind.NUMBER, Kind.FRACTION)

    @property
    def words(self) -> str:
        return column_in_words(self.name)

    @property
    def unit_to_add(self) -> str:
        """The unit, unless the name already says it."""
        return "" if self.unit in self.words.split() else self.unit


@dataclass(frozen=True)
class Dataset:
    """A named table of inputs.

    With no `key` it is a ledger, whose rows add up. `partition` is the column by which it is versioned: by month where
    that holds a month, date or time, and otherwise by its value. A `bulk` dataset stays in Polars; its rows are hours,
    unless it is `sub_hourly`.
    """

    name: str
    title: str
    summary: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    partition: str = "month"
    bulk: bool = False
    sub_hourly: bool = False
    customer_data: bool = False
    occasional: bool = False  # only some readings need it, so a workpaper that did not read it has no sheet for it

    def __hash__(self) -> int:
        return hash(self.name)  # The reader looks a dataset up for every row that could be its header.

    @property
    def words(self) -> str:
        return title_in_sentence(self.title)

    @property
    def ledger(self) -> bool:
        return not self.key

    @property
    def dated(self) -> bool:
        return self.column(self.partition).kind in (Kind.MONTH, Kind.DATE, Kind.TIME)

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        raise KeyError(f"{self.name} has no column {name}")


def month_column(help: str) -> Column:
    return Column("month", Kind.MONTH, help, example="2025-01")
