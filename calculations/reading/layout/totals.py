"""Total rows: told from data, and checked against the rows that they could cover."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import accumulate
from typing import Any, NamedTuple

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.numbers import plain
from calculations.engine.tables import ROW
from calculations.reading.values.arithmetic import EVERY_DIGIT
from calculations.reading.values.dates import MONTH_NUMBERS
from portal.codes import code_key

LABEL = re.compile(r"\b(?:sub|grand)?totals?\b|^\s*sum(?: of\b|\W*$)|^\W*(?:tot|ttl)\b", re.IGNORECASE)
_PLAIN_WORDS = {
    "total", "totals", "sub", "subtotal", "subtotals", "grand", "grandtotal", "sum", "of", "for", "the", "all", "net",
    "month", "monthly", "year", "annual", "ytd", "page", "report", "period", "cost", "costs", "amount", "amounts",
    "charge", "charges", "revenue", "revenues", "sales", "class", "classes", "due", "billed",
    *(name.lower() for name in MONTH_NUMBERS),
}  # fmt: skip
_OF_ALL = re.compile(r"\W*(?:grand\W*)?(?:totals?|sum)\W*", re.IGNORECASE)
_MOST_SPANS = 2_000
MENDING = "Look for a missing or changed row. If the rows are right, mend or delete the total."
_COMPANY = re.compile(r"&|\b(?:inc|llc|lp|ltd|co|corp|corporation|company)\b", re.IGNORECASE)


def subject(label: str) -> str:
    """What `Energy total` is the total of."""
    return LABEL.sub("", label).strip(" :-")


def is_plainly_total(label: str, others: frozenset[str] = frozenset()) -> bool:
    """Whether a label can only be that of a total.

    `Total costs` is, and so is `NYPA total` beside rows for NYPA. A supplier `Total Gas & Power` is not.
    """
    words = [word for word in re.findall(r"[^\W\d_]+", label.lower()) if word not in _PLAIN_WORDS]
    return not words or code_key(subject(label)) in others


def is_like_a_company(label: str) -> bool:
    return bool(_COMPANY.search(label)) and not re.search(r"(?i)total\W*$|^\W*(?:sub|grand|total (?:for|of|-))", label)


@dataclass
class Total:
    """A row that states a total.

    `index` is its place among all rows. `keys` are its own labels, such as a month, which may narrow it.
    """

    index: int
    row: int
    amounts: dict[str, Decimal]
    keys: dict[str, Any]
    across: bool = False
    label: str = ""


class Verdict(NamedTuple):
    """Whether a total agrees with its rows.

    `column` is empty where the total agrees. It is `near` where rounding each row could explain the difference.
    """

    column: str = ""
    rows_sum: str = ""
    near: bool = False
    rows: int = 0


def additive(dataset: Dataset) -> list[str]:
    return [column.name for column in dataset.columns if column.kind == Kind.NUMBER and "/" not in column.unit]


class Sums:
    """Sums of the data rows between one total and the next. `data` has the typed columns and each row's `index`."""

    def __init__(self, data: pl.DataFrame, columns: Sequence[str], totals: Sequence[Total]) -> None:
        self.data, self.columns = data, list(columns)
        self.cuts = sorted(total.index for total in totals)
        self._groups: dict[tuple[str, ...], dict[tuple[Any, ...], dict[int, list[Decimal]]]] = {}

    def judge(self, total: Total) -> Verdict:
        """The verdict on a total. By the span that agrees or, if none does, comes closest."""
        best, least = Verdict(), None
        with localcontext(EVERY_DIGIT):
            for count, *sums in self._spans(total):
                found = dict(zip(self.columns, sums, strict=True))
                off = {name: gap for name, given in total.amounts.items() if (gap := _gap(given, found[name]))}
                if not off:
                    return Verdict(rows=int(count))
                if least is None or sum(off.values()) < least:
                    near = all(gap <= _rounding(total.amounts[name], count) for name, gap in off.items())
                    name = next(iter(off))
                    best, least = Verdict(name, plain(found[name]), near, int(count)), sum(off.values())
            if total.label and not _OF_ALL.fullmatch(total.label) and (rows := self._rows_just_above(total)):
                return Verdict(rows=rows)
        return best if least is not None or not any(total.amounts.values()) else Verdict(next(iter(total.amounts)), "0")

    def _rows_just_above(self, total: Total) -> int:
        """How many of them a subtotal is exactly the sum of. The rows before those may have none."""
        end = int(self.data["index"].search_sorted(total.index))
        keys = [pl.col(name) == value for name, value in total.keys.items() if name == "month"]
        above = self.data[max(0, end - _MOST_SPANS) : end].filter(*keys, True).tail(200).select(*total.amounts)
        sums = [Decimal(0)] * len(total.amounts)
        for count, row in enumerate(above.reverse().iter_rows(), 1):
            sums = _added(sums, [Decimal(cell or 0) for cell in row])
            if any(sums) and not any(map(_gap, total.amounts.values(), sums)):
                return count
        return 0

    def _spans(self, total: Total) -> Iterator[list[Decimal]]:
        """The spans of rows that a total may cover, each as its count of rows and its sums.

        They run back from the total, on from it, and over all the rows.
        """
        here = bisect_left(self.cuts, total.index)
        in_a_data_row = total.across and (total.row,) in self._grouped((ROW,))
        for keys in [{ROW: total.row}] if in_a_data_row else [total.keys, {}]:
            segments = self._grouped(tuple(keys)).get(tuple(keys.values()), {})
            order = list(segments)
            split = bisect_left(order, here + 1)
            for run in (order[:split][::-1][:_MOST_SPANS], order[split:][:_MOST_SPANS]):
                yield from accumulate((segments[segment] for segment in run), _added)
            if segments:
                yield [sum(column, Decimal(0)) for column in zip(*segments.values(), strict=True)]

    def _grouped(self, by: tuple[str, ...]) -> Mapping[tuple[Any, ...], dict[int, list[Decimal]]]:
        if by not in self._groups:
            groups = self._groups[by] = {}
            segment = pl.Series(self.cuts, dtype=pl.Int64).search_sorted(self.data["index"].cast(pl.Int64))
            for place, *cells in self.data.select(segment.alias("_segment"), *by, *self.columns).iter_rows():
                sums = groups.setdefault(tuple(cells[: len(by)]), {}).setdefault(place, [])
                row = [Decimal(1), *(Decimal(cell or 0) for cell in cells[len(by) :])]
                sums[:] = _added(sums, row) if sums else row
        return self._groups[by]


def _added(one: list[Decimal], other: list[Decimal]) -> list[Decimal]:
    return [first + second for first, second in zip(one, other, strict=True)]


def _gap(given: Decimal, found: Decimal) -> Decimal:
    """How far two totals are apart. It is zero where they differ only past the 15 digits of a spreadsheet."""
    gap = abs(given - found)
    return gap if gap > max(abs(found) * Decimal("1E-13"), Decimal("1E-8")) else Decimal(0)


def _rounding(given: Decimal, count: Decimal) -> Decimal:
    unit = Decimal(1).scaleb(int(given.as_tuple().exponent))
    return min(unit, Decimal("0.01")) * (count + 1) / 2 if unit < 1 else Decimal("0.5")
