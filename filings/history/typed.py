"""One past statement, typed in. It becomes a sheet, and goes the way of any other."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from calculations.engine.figures import FigureKind
from calculations.engine.months import Month
from calculations.engine.publication import FilingType
from calculations.reading import Source
from calculations.reading.writing import rows_to_csv
from calculations.tariffs.selectors import enabled_mechanisms
from filings.history.template import rows_to_fill
from portal.utilities.models import Utility

_SHEET_NAME = "Typed statement.csv"
_ABOUT = ("month", "number", "filed_on", "effective_from", "effective_to", "submission_id")


class RateSlot(NamedTuple):
    """A rate that a statement may print."""

    mechanism: str
    kind: FigureKind
    key: str


class TypedStatement(NamedTuple):
    """What was typed about a statement. Each rate keeps its digits."""

    month: Month
    number: int
    filed_on: date
    rates: Mapping[RateSlot, str]
    effective_from: date | None = None
    effective_to: date | None = None
    submission_id: str = ""
    pdf: Source | None = None

    def sheet(self) -> Source:
        about = [*(str(getattr(self, name) or "") for name in _ABOUT), self.pdf.name if self.pdf else ""]
        rows = [[slot.mechanism, slot.kind.name, slot.key, value, *about] for slot, value in self.rates.items()]
        return Source(_SHEET_NAME, rows_to_csv(["mechanism", "figure", "key", "filed", *_ABOUT, "pdf"], rows))


def without_origin(problem: str) -> str:
    """A sheet's problem, less the file and row that whoever typed it never saw."""
    return problem.partition(": ")[2] if problem.startswith(_SHEET_NAME) else problem


def rate_slots(utility: Utility) -> dict[FilingType, list[RateSlot]]:
    """The rates of each type of statement that can be typed: those whose every rate the tariff's set-up can name."""
    used = {mechanism.name: mechanism for mechanism in enabled_mechanisms(utility)}
    found: dict[FilingType, list[RateSlot]] = {}
    for name, figure, key in dict.fromkeys(tuple(map(str, row[1:4])) for row in rows_to_fill(utility)):
        kind = next(each for each in used[name].figures if each.name == figure)
        found.setdefault(used[name].filing, []).append(RateSlot(name, kind, key))
    for slots in found.values():  # The year's first month may have any season's rates.
        slots.sort(key=lambda slot: (list(used).index(slot.mechanism), used[slot.mechanism].figures.index(slot.kind)))
    return {filing: slots for filing, slots in found.items() if all(slot.key or not slot.kind.key for slot in slots)}
