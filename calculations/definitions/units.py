"""Units, carried through products and quotients so that a slip draws a warning."""

from __future__ import annotations

import re
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

_ENERGY = {"kW": 1, "h": 1}
_KNOWN: dict[str, tuple[dict[str, int], Fraction | int]] = {
    **dict.fromkeys(("$", "usd", "dollar"), ({"$": 1}, 1)),
    **dict.fromkeys(("¢", "cent"), ({"$": 1}, Fraction(1, 100))),
    **dict.fromkeys(("h", "hr", "hour"), ({"h": 1}, 1)),
    # Every value is a month's, so $/kW-month is $/kW.
    **dict.fromkeys(("1", "%", "ratio", "fraction", "month", "mo", "year", "yr"), ({}, 1)),
    "mill": ({"$": 1}, Fraction(1, 1000)),
    "day": ({"h": 1}, 24),
    "kw": ({"kW": 1}, 1),
    "mw": ({"kW": 1}, 1000),
    "kwh": (_ENERGY, 1),
    "mwh": (_ENERGY, 1000),
    "therm": ({"therm": 1}, 1),
    "dth": ({"therm": 1}, 10),
}
_CONVERTING = frozenset(map(Fraction, ("10", "24", "100", "1000", "0.1", "0.01", "0.001")))
_MOST_SCALES, _HIGHEST_POWER = 8, 6


class Unit(NamedTuple):
    """The unit of a formula's value.

    `scales` are the sizes that it may have: $/MWh ÷ 1000 is either still $/MWh, or has been turned into $/kWh.

    A `loose` one is that of a plain number, which may be added to anything. Where a unit is unknown, it is None.
    """

    powers: frozenset[tuple[str, int]] = frozenset()
    scales: frozenset[Fraction] = frozenset([Fraction(1)])
    loose: bool = False
    written: str = ""

    def __str__(self) -> str:
        if self.written or not self.powers:
            return self.written
        powers = Counter(dict(self.powers))
        if powers["kW"] * powers["h"] > 0:
            sign = 1 if powers["h"] > 0 else -1
            powers.update({"kWh": sign, "kW": -sign, "h": -sign})
        above, below = ("·".join(sorted(side.elements())) for side in (+powers, -powers))
        text, scale = f"{above or 1}/{below}" if below else above, min(self.scales)
        return text if 1 in self.scales else f"{text} × {scale}" if scale > 1 else f"{text} ÷ {1 / scale}"


LOOSE = Unit(loose=True)


def unit_of(text: str) -> Unit:
    if not text.strip():
        return LOOSE
    unit: Unit | None = Unit()
    for place, side in enumerate(re.split(r"/|\bper\b", text)):
        for word in re.findall(r"[^\s*·-]+", side.casefold()):
            word = word.removesuffix("s") or word
            powers, scale = _KNOWN.get(word, ({word: 1}, 1))
            unit = product(unit, Unit(frozenset(powers.items()), frozenset([Fraction(scale)])), -1 if place else 1)
    return (unit or LOOSE)._replace(written=text)


def of_number(value: Fraction) -> Unit:
    return LOOSE._replace(scales=frozenset([Fraction(1), 1 / value])) if value in _CONVERTING else LOOSE


def product(left: Unit | None, right: Unit | None, power: int = 1) -> Unit | None:
    """The unit of `left` × `right` to that power."""
    if left is None or right is None or abs(power) > _HIGHEST_POWER:
        return None
    powers = Counter(dict(left.powers))
    powers.update({name: count * power for name, count in right.powers})
    scales = frozenset(first * second**power for first in left.scales for second in right.scales)
    extreme = not all(Fraction(1, 10**30) < scale < 10**30 for scale in scales)
    if extreme or len(scales) > _MOST_SCALES or any(abs(count) > _HIGHEST_POWER for count in powers.values()):
        return None
    if right == LOOSE and not left.loose:
        return left
    return Unit(frozenset(item for item in powers.items() if item[1]), scales, left.loose and right.loose)


def are_unlike(first: Unit | None, second: Unit | None) -> bool:
    if first is None or second is None or first.loose or second.loose:
        return False
    return first.powers != second.powers or first.scales.isdisjoint(second.scales)
