"""Choosing rows of a dataset, and bringing their cells into a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from itertools import chain
from typing import Any

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.expressions import Expr, identity_of
from calculations.engine.months import Month, months_text
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import Row
from portal.codes import code_key

_UNROUNDED = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows of a dataset, with words for how they were chosen."""

    dataset: Dataset
    rows: Sequence[Row]
    months: tuple[Month, ...] = ()
    criteria: Mapping[str, str] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def scope(self) -> str:
        chosen = [f"{column} {value}".strip() for column, value in self.criteria.items()]
        return ", ".join([months_text(self.months), *chosen] if self.months else chosen)

    def where(self, **wanted: Any) -> Rows:
        chosen = self
        for column, value in wanted.items():
            if self.dataset.column(column).kind == Kind.CODE:
                key = code_key(value)
                rows = [row for row in chosen.rows if code_key(row[column] or "") == key]
            else:
                rows = [row for row in chosen.rows if row[column] == value]
            chosen = chosen.narrowed(rows, column, value)
        return chosen

    def keep(self, description: str, test: Callable[[Row], bool]) -> Rows:
        return self.narrowed([row for row in self.rows if test(row)], description, "")

    def narrowed(self, rows: Sequence[Row], column: str, value: object) -> Rows:
        """A selection of `rows`, which the caller has already picked out as those whose `column` is `value`."""
        if isinstance(value, Month) and column == self.dataset.partition:
            return replace(self, rows=rows, months=(value,))
        return replace(self, rows=rows, criteria={**self.criteria, column: str(value)})

    def one(self, row: Row, *columns: str) -> Rows:
        """One of these rows, named by its own values in `columns`."""
        return Rows(self.dataset, [row], criteria={column: str(row[column]) for column in columns})

    def required(self) -> Rows:
        if not self.rows:
            raise self.refusal(f"has no row for {self.scope}." if self.scope else "has no rows.")
        return self

    def only(self) -> Row:
        (row,) = self.required().rows
        return row

    def cell(self, column: str) -> Cells:
        """The value in the one chosen row. It must be there, even where the column is optional."""
        row = self.only()
        if row[column] is None:
            raise self.refusal(f"has no {column} for {self.scope} ({row.origin}).")
        return Cells(self, column)

    def sum(self, column: str) -> Cells:
        """The sum of a column.

        Empty optional cells add nothing, and no rows add up to zero: call `required` first where that is wrong.
        """
        return Cells(self, column)

    def check_known(self, column: str, known: Sequence[str], source: str) -> None:
        keys = set(map(code_key, known))
        unknown = {row[column]: row for row in reversed(self.rows) if code_key(row[column] or "") not in keys}
        if unknown:
            found = "; ".join(f"{code!r} ({row.origin})" for code, row in sorted(unknown.items()))
            raise self.refusal(f"has an unknown {column}: {found}. {source} lists {', '.join(known)}.")

    def refusal(self, predicate: str) -> CaseRefusal:
        return CaseRefusal(f"{self.dataset.name} {predicate}", dataset=self.dataset.name)


class Cells(Expr):
    """One column of the chosen rows, added up."""

    def __init__(self, chosen: Rows, column: str) -> None:
        self.chosen, self.column = chosen, column
        self.dataset_name, self.unit = chosen.dataset.name, chosen.dataset.column(column).unit
        scope = chosen.scope
        self.name = f"{self.dataset_name} {column}" + (f" ({scope})" if scope else "")
        with localcontext(_UNROUNDED):
            self.entered = Decimal(sum(row.values[column] or 0 for row in chosen.rows))
        self.value = Fraction(self.entered)

    @property
    def identity(self) -> str:
        chosen = self.chosen
        return identity_of((self.dataset_name, self.column, *chosen.months, *chain(*chosen.criteria.items())))
