"""Where a formula comes from: a clause of a leaf, or a reading that the leaf leaves open."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date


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

    def clause(self, name: str) -> Clause:
        return Clause(self, name)

    def __str__(self) -> str:
        return f"{self.schedule} leaf {self.number}" if self.number[0].isdigit() else f"{self.schedule} {self.number}"


@dataclass(frozen=True)
class Clause:
    leaf: Leaf
    name: str

    def __str__(self) -> str:
        return f"{self.leaf}, {self.name}"


@dataclass(frozen=True)
class Assumption:
    """A reading that is not printed on the leaf. The utility confirms it by `code`, which must never change."""

    code: str
    text: str
