"""What is wrong with a definition, said so that an editor can point at it."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from calculations.definitions import limits
from portal.refusal import Refusal

Path = tuple[str | int, ...]


class Fault(NamedTuple):
    """One thing that is wrong with a definition.

    `path` leads to a table or value, as in `("steps", "pca", "formula")`; a list's entries count from zero.

    `column` counts a formula's characters from one, and is None where the fault is not inside a formula.
    """

    path: Path
    message: str
    column: int | None = None

    def __str__(self) -> str:
        place = ".".join(str(part + 1) if isinstance(part, int) else part[: limits.NAME_LENGTH] for part in self.path)
        place += f", at character {self.column}" if self.column else ""
        return f"{place}: {self.message}" if place else self.message


class DefinitionRefusal(Refusal):
    """The refusal of a definition that cannot be used, for the reasons in `faults`."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))[: limits.FAULTS]
        super().__init__("\n".join(map(str, self.faults)))


class FormulaFault(Exception):
    """A fault inside one formula. Whoever knows the formula's path turns it into a `Fault`."""

    def __init__(self, message: str, column: int) -> None:
        self.message, self.column = message, column


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name most like `name`."""
    spellings = {each.casefold(): each for each in known}
    like = get_close_matches(name[: limits.NAME_LENGTH].casefold(), spellings, n=1, cutoff=0)
    return f"The nearest is {spellings[like[0]]}." if like else "There is none to choose from."
