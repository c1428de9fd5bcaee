"""Plausible ranges, which catch 4 for 4%, cents for dollars and $/MWh for $/kWh."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from calculations.engine.numbers import Exact


class Doubt(NamedTuple):
    """What is wrong with a value. `text` follows the value in a sentence, as in "Tax rate is 0.4, {text}"."""

    impossible: bool
    text: str


@dataclass(frozen=True)
class Range:
    """The values that are `possible`, and among them those that are `likely`. Left empty, either sets no limit.

    Each is written as people are shown it, with both ends included: `0 to 25%`, or `-0.2 to 0.2 or 0.8 to 1.2`.
    """

    possible: str = ""
    likely: str = ""

    def __post_init__(self) -> None:
        _spans(self.possible), _spans(self.likely)  # a mistyped declaration fails at once

    def doubt(self, value: Exact, unit: str = "") -> Doubt | None:
        """What is doubtful about a value.

        None for a likely value. It advises no conversion, since it cannot know which slip was made.
        """
        unit = "" if unit in ("", "ratio") else f" {unit}"
        if not _within(value, self.possible):
            return Doubt(True, f"but it must be from {self.possible}{unit}")
        if not _within(value, self.likely):
            return Doubt(False, f"which is unlikely: it is usually from {self.likely}{unit}")
        return None

    def __str__(self) -> str:
        parts = (self.possible and f"Must be from {self.possible}.", self.likely and f"Usually from {self.likely}.")
        return " ".join(filter(None, parts))


def _within(value: Exact, text: str) -> bool:
    return not text or any(least <= Fraction(value) <= most for least, most in _spans(text))


@cache
def _spans(text: str) -> tuple[tuple[Fraction, Fraction], ...]:
    ends = (span.split(" to ") for span in text.split(" or ") if text)
    return tuple((_end(least), _end(most)) for least, most in ends)


def _end(text: str) -> Fraction:
    return Fraction(Decimal(text.replace(",", "").removesuffix("%"))) / (100 if text.endswith("%") else 1)


FACTOR_OF_ADJUSTMENT = Range("0.5 to 2", likely="1 to 1.25")
ALLOWANCE = Range("0 to 50%", likely="0 to 5%")  # a share that is added to costs, as for bad debts
