"""What was filed before, for mechanisms that carry figures from period to period."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from calculations.engine.case import Case
from calculations.engine.months import Month
from calculations.engine.publication import Term
from calculations.engine.tables import Origin


@dataclass(frozen=True)
class Filed:
    """One filed run. `term` is the days for which it was really in force, and `origin` names its statement."""

    period: Month
    figures: Mapping[tuple[str, str], str]  # (name, key) → value
    term: Term
    origin: Origin
    case: Callable[[], Case]


class History(Protocol):
    def filed(self, mechanism: str) -> Sequence[Filed]:
        """Oldest first. A corrected period appears again, after the run that it corrects."""


class NoHistory:
    def filed(self, mechanism: str) -> Sequence[Filed]:
        return ()


def filed_for(history: History, mechanism: str, period: Month) -> Filed | None:
    return next((filed for filed in reversed(history.filed(mechanism)) if filed.period == period), None)
