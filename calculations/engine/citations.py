"""Where a formula comes from: a clause of a leaf, or a reading that the leaf leaves open."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING

from calculations.engine.months import Month

if TYPE_CHECKING:
    from calculations.engine.parameters import Parameters


@dataclass(frozen=True)
class Leaf:
    """The published leaf that a mechanism was read from."""

    company: str
    schedule: str
    number: str
    title: str
    revision: int | None = None
    effective: date | None = None
    cancelled: date | None = None
    case_number: str = ""
    earlier: tuple[Leaf, ...] = ()  # its earlier revisions with the same formula, oldest first

    @property
    def revisions(self) -> tuple[Leaf, ...]:
        return (*self.earlier, self)

    def as_of(self, day: date) -> Leaf:
        """The last of these revisions to take effect by that day, or the first if none had."""
        begun = [leaf for leaf in self.revisions if leaf.effective is None or leaf.effective <= day]
        return begun[-1] if begun else self.revisions[0]

    def caution(self, period: Month) -> str:
        """A warning for a period that another revision is known to govern, or else nothing."""
        first = self.revisions[0]
        if self.cancelled and period.last_day >= self.cancelled:
            event, other = f"revision {self.revision}, was cancelled on {self.cancelled}", "A newer"
        elif self.earlier and first.effective and period.first_day < first.effective:
            event, other = f"revision {first.revision}, took effect on {first.effective}", "An earlier"
        else:
            return ""
        return f"{self}, {event}. {other} revision governs {period}: check these formulas against it."

    def clause(self, name: str) -> Clause:
        return Clause(self, name)

    def __str__(self) -> str:
        return f"{self.schedule} leaf {self.number}" if self.number[0].isdigit() else f"{self.schedule} {self.number}"


@dataclass(frozen=True)
class Clause:
    leaf: Leaf
    name: str

    def __str__(self) -> str:
        return f"{self.leaf}, {self.name}" if self.name else str(self.leaf)


@dataclass(frozen=True)
class Assumption:
    """A reading that is not printed on the leaf. The utility confirms it by `code`, which must never change.

    `general` says the same for any leaf and any values, where `text` speaks of one leaf or of the defaults.
    `applies` tells whether a utility with these values ever relies on it.
    """

    code: str
    text: str
    general: str = field(default="", compare=False)
    applies: Callable[[Parameters], bool] | None = field(default=None, compare=False)

    def generalized(self) -> Assumption:
        return replace(self, text=self.general) if self.general else self
