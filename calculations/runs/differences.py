"""Two sets of figures side by side."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.numbers import fixed

Figures = Iterable[Mapping[str, str]]


class Difference(NamedTuple):
    """One figure before and after.

    A side with no such figure is None. `billed_on` is the kWh or kW that a rate is expected to be billed on.
    """

    title: str
    key: str
    unit: str
    before: str | None
    after: str | None
    billed_on: str | None

    @property
    def change(self) -> str | None:
        if self.before is None or self.after is None:
            return None
        places = max(len(value.partition(".")[2]) for value in (self.before, self.after))
        return fixed(Fraction(self.after) - Fraction(self.before), places)

    @property
    def exact_dollars(self) -> Fraction | None:
        change = self.change
        return None if change is None or self.billed_on is None else Fraction(change) * Fraction(self.billed_on)

    @property
    def dollars(self) -> str | None:
        return None if self.exact_dollars is None else fixed(self.exact_dollars, 2)


def side_by_side(before: Figures, after: Figures) -> list[Difference]:
    old, new = ({(figure["name"], figure["key"]): figure for figure in figures} for figures in (before, after))
    rows = []
    for name, key in {**new, **old}:
        either = {**old.get((name, key), {}), **new.get((name, key), {})}
        values = (side[name, key]["value"] if (name, key) in side else None for side in (old, new))
        rows.append(
            Difference(
                either.get("title", name),
                key,
                either.get("unit", ""),
                next(values),
                next(values),
                either.get("billed_on"),
            )
        )
    return rows


def differences(before: Figures, after: Figures) -> list[Difference]:
    return [row for row in side_by_side(before, after) if row.change is None or Fraction(row.change)]
