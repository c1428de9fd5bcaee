"""What was filed before, for mechanisms that carry figures from period to period."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol

from calculations.engine.case import Case
from calculations.engine.months import Month
from calculations.engine.publication import EffectiveSpan
from calculations.engine.tables import Origin, Row, cell_text


@dataclass(frozen=True)
class Filed:
    """One filed run. `term` is the days for which it was really in force, and `origin` names its statement.

    One that was `entered` as it had been filed elsewhere may lack any figure but its rates, and its case has no inputs.
    """

    period: Month
    figures: Mapping[tuple[str, str], str]  # (name, key) → value
    term: EffectiveSpan
    origin: Origin
    case: Callable[[], Case]
    entered: bool = False

    def values(self, name: str) -> dict[str, Decimal]:
        """One figure as it was filed, by key."""
        return {key: Decimal(value) for (figure, key), value in self.figures.items() if figure == name}


class History(Protocol):
    def filed(self, mechanism: str) -> Sequence[Filed]:
        """The mechanism's runs on file, oldest first. A corrected period appears again, after the run it corrects."""


def filed_for(history: History, mechanism: str, period: Month) -> Filed | None:
    return next((filed for filed in reversed(history.filed(mechanism)) if filed.period == period), None)


def overruled(dataset: str, entered: Row, column: str, carried: object, origin: Origin) -> list[str]:
    """A warning if staff entered something other than what is carried in its place."""
    if entered[column] is None or entered[column] == carried:
        return []
    return [
        f"{dataset} gives {column} as {cell_text(entered[column])} ({entered.origin}), "
        f"but {cell_text(carried)} is used, from {origin}."
    ]
