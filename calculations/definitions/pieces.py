"""The pieces of a checked formula. Each works itself out as a node of the engine, a month or a text."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from calculations.definitions import limits
from calculations.definitions.faults import Path
from calculations.definitions.units import LOOSE, Unit
from calculations.engine.branching import Choice, Settled
from calculations.engine.expressions import Constant, Expr
from calculations.engine.months import Month
from calculations.engine.rows import Rows

if TYPE_CHECKING:
    from calculations.definitions.evaluation import Evaluator

NUMBER, TEXT, MONTH, LIST = "number", "text", "month", "list"
Keys = Mapping[str, str]  # the current code of each key


@dataclass(eq=False, kw_only=True)
class Piece:
    kind: str = NUMBER
    unit: Unit | None = LOOSE
    operands: Sequence[Piece] = ()

    def at(self, run: Evaluator, month: Month, keys: Keys) -> Any:
        raise NotImplementedError


@dataclass(eq=False, kw_only=True)
class Given(Piece):
    """A number or text written in the formula."""

    value: Constant | str

    def at(self, run: Evaluator, month: Month, keys: Keys) -> Any:
        return self.value


@dataclass(eq=False, kw_only=True)
class ThisMonth(Piece):
    """M, moved by a fixed number of months."""

    offset: int = 0

    def at(self, run: Evaluator, month: Month, keys: Keys) -> Month:
        return run.moved(month, self.offset) if self.offset else month


@dataclass(eq=False, kw_only=True)
class CurrentKey(Piece):
    name: str

    def at(self, run: Evaluator, month: Month, keys: Keys) -> str:
        return keys[self.name]


@dataclass(eq=False, kw_only=True)
class Applied(Piece):
    """An operator or function. `work` takes the evaluator, M and the operands' values."""

    work: Callable[..., Any]

    def at(self, run: Evaluator, month: Month, keys: Keys) -> Any:
        if len(self.operands) == 2:  # most are, and this is quicker
            left, right = self.operands
            return self.work(run, month, left.at(run, month, keys), right.at(run, month, keys))
        return self.work(run, month, *[operand.at(run, month, keys) for operand in self.operands])


@dataclass(eq=False, kw_only=True)
class Branching(Piece):
    def at(self, run: Evaluator, month: Month, keys: Keys) -> Any:
        test, first, second = self.operands
        condition = test.at(run, month, keys)
        taken, other = (first, second) if condition.value else (second, first)
        value = taken.at(run, month, keys)
        return Choice(condition, value, lambda: run.aside(other, month, keys)) if self.kind == NUMBER else value


@dataclass(eq=False, kw_only=True)
class OverKeys(Piece):
    """A formula added up over every code of some keys."""

    by: tuple[str, ...]

    def at(self, run: Evaluator, month: Month, keys: Keys) -> Expr:
        (formula,) = self.operands
        return run.added([formula.at(run, month, {**keys, **each}) for each in run.combinations(self.by)])


@dataclass(eq=False, kw_only=True)
class Reference(Piece):
    """A name in a month, or in each month of a window. `months` has nothing, the month, or the window's two ends."""

    name: str
    part: str = ""
    months: Sequence[Piece] = ()
    selectors: Mapping[str, Piece] = field(default_factory=dict)

    @property
    def is_window(self) -> bool:
        return len(self.months) == 2

    def at(self, run: Evaluator, month: Month, keys: Keys) -> Any:
        chosen = self.chosen(run, month, keys) if self.selectors else {}
        if not self.months:
            return self.read(run, month, keys, chosen)
        if len(self.months) == 1:
            return self.read(run, self.months[0].at(run, month, keys), keys, chosen)
        return [self.read(run, each, keys, chosen) for each in self.span(run, month, keys)]

    def chosen(self, run: Evaluator, month: Month, keys: Keys) -> Keys:
        return {name: piece.at(run, month, keys) for name, piece in self.selectors.items()}

    def span(self, run: Evaluator, month: Month, keys: Keys) -> Sequence[Month]:
        ends = [piece.at(run, month, keys) for piece in self.months] or [month]
        if ends[-1].since(ends[0]) >= limits.WINDOW_MONTHS:
            raise run.refusal(f"the window {ends[0]} to {ends[-1]} is past the limit of {limits.WINDOW_MONTHS} months.")
        return run.window(ends[0], ends[-1])

    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Any:
        raise NotImplementedError


@dataclass(eq=False, kw_only=True)
class KeyedReference(Reference):
    by: tuple[str, ...] = ()

    def codes(self, run: Evaluator, keys: Keys, chosen: Keys) -> tuple[str, ...]:
        return tuple([run.code(key, chosen[key]) if key in chosen else keys[key] for key in self.by])


class StepReference(KeyedReference):
    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Any:
        return run.step(self.name, month, self.codes(run, keys, chosen) if self.by else ())


class ParameterReference(KeyedReference):
    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Any:
        return run.sources.parameter(self.name, month, self.codes(run, keys, chosen) if self.by else ())


class ParameterPresence(ParameterReference):
    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Expr:
        return run.sources.has_value(self.name, month, self.codes(run, keys, chosen))


class AccountReference(KeyedReference):
    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Expr:
        return run.ledger(self.name, self.codes(run, keys, chosen)).part(self.part, month)


class ColumnReference(KeyedReference):
    """A formula's reference to a column of a dataset.

    `by` are the dataset's columns that the current keys choose rows by.
    """

    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Expr:
        own = {key: keys[key] for key in self.by} if self.by else {}
        return run.sources.cells(self.name, self.part, month, own, chosen)


class PresenceReference(ColumnReference):
    """Whether any chosen row fills a column. Its subclasses ask other things of those cells, which they never add."""

    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Any:
        rows = run.sources.rows_held(self.name, month, {key: keys[key] for key in self.by}, chosen)
        return self.answer(rows, [row[self.part] for row in rows if row[self.part] is not None])

    def answer(self, rows: Rows, cells: list[Any]) -> Any:
        return Settled(f"{rows.dataset.title} ({rows.scope}) gives {rows.dataset.column(self.part).words}", bool(cells))


class RepeatReference(PresenceReference):
    def answer(self, rows: Rows, cells: list[Any]) -> Expr:
        filled, words = [cell for cell in cells if cell], rows.dataset.column(self.part).words
        return Settled(f"{rows.dataset.title} ({rows.scope}) repeats its {words}", len(set(filled)) < len(filled))


@dataclass(eq=False, kw_only=True)
class DateReference(PresenceReference):
    """The month of a column's earliest or latest date."""

    pick: Callable[[list[Any]], Any]

    def answer(self, rows: Rows, cells: list[Any]) -> Month:
        if not cells:
            raise rows.refusal(f"has no {self.part} for {rows.scope}.")
        found = self.pick(cells)
        return found if isinstance(found, Month) else Month.of(found)


class FiledReference(KeyedReference):
    """A formula's reference to a figure that has been filed.

    `name` is the figure, and `part` another mechanism's name, whose keys are known only from its rows.
    """

    def read(self, run: Evaluator, month: Month, keys: Keys, chosen: Keys) -> Expr:
        if self.part:
            others = [code for key, code in keys.items() if key not in chosen]
            return self.source(run)(self.part, self.name, month, tuple(chosen.values()), others)
        return self.source(run)("", self.name, month, self.codes(run, keys, chosen))

    def source(self, run: Evaluator) -> Callable[..., Expr]:
        return run.sources.filed


class FiledPresence(FiledReference):
    def source(self, run: Evaluator) -> Callable[..., Expr]:
        return run.sources.is_filed


@dataclass(frozen=True, eq=False)
class Checked:
    """A whole formula. `sizes` counts its pieces by the keys over which each is repeated."""

    path: Path
    piece: Piece
    by: tuple[str, ...]
    depth: int
    sizes: Mapping[tuple[str, ...], int]
    references: Sequence[Reference]


def fixed_number(piece: Piece) -> Fraction | None:
    """The number that a piece is written as, if it is one."""
    return piece.value.value if isinstance(piece, Given) and isinstance(piece.value, Constant) else None
