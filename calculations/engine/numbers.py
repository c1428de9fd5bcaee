"""The one rounding rule, and the ways an exact number is written."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cache

Exact = int | Decimal | Fraction


def divide_half_away(numerator: int, denominator: int) -> int:
    """The whole number nearest to a quotient with a positive denominator, ties away from zero."""
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -magnitude if numerator < 0 else magnitude


def column_units(numerators: Iterable[int], denominator: int, places: int, factor: Fraction | int = 1) -> list[int]:
    """`divide_half_away` for a whole column times `factor`, in units of the last place.

    A call for each hour would double the time.
    """
    above, below = Fraction(factor * 10**places, denominator).as_integer_ratio()
    if above < 0:
        return [-units for units in column_units(numerators, denominator, places, -factor)]
    scale, whole = 2 * above, 2 * below
    return [(each * scale + below) // whole if each >= 0 else -((below - each * scale) // whole) for each in numerators]


def exact(value: Exact) -> Fraction:
    if isinstance(value, float):
        raise TypeError("Money is never a float: pass an int, a Decimal or a Fraction.")
    return value if isinstance(value, Fraction) else Fraction(value)


def _units(value: Exact, places: int) -> int:
    ratio = exact(value)
    return divide_half_away(ratio.numerator * 10**places, ratio.denominator)


def round_half_away(value: Exact, places: int) -> Fraction:
    return Fraction(_units(value, places), 10**places)


def units_text(units: int, places: int, *, grouped: bool = False) -> str:
    """Write a count of last-place units: 1234 at 2 places is `12.34`."""
    whole, part = divmod(abs(units), 10**places)
    text = f"{whole:,}" if grouped else str(whole)
    return ("-" if units < 0 else "") + text + (f".{part:0{places}d}" if places else "")


def column_texts(column: Iterable[int], places: int) -> list[str]:
    """`units_text` for a whole column."""
    return list(map(_texts(places).__getitem__ if places else str, column))


class _Texts(dict[int, str]):
    """A cache of `units_text` at one number of places.

    Hourly prices come back again and again, and remembering a text is quicker than writing it.
    """

    def __init__(self, places: int) -> None:
        self.places = places

    def __missing__(self, units: int) -> str:
        if len(self) >= _MOST_TEXTS:
            self.clear()
        digits = str(units).zfill(self.places + (2 if units < 0 else 1))
        text = self[units] = f"{digits[: -self.places]}.{digits[-self.places :]}"
        return text


_MOST_TEXTS = 65_536
_texts = cache(_Texts)


def fixed(value: Exact, places: int, *, grouped: bool = False) -> str:
    """Exactly `places` decimals, with no exponent and no negative zero."""
    return units_text(_units(value, places), places, grouped=grouped)


def plain(value: Decimal) -> str:
    """A decimal with the digits it was given, and no exponent or negative zero."""
    return format(value if value else value.copy_abs(), "f")


def as_decimal(value: Fraction) -> Decimal:
    """A sum or product of decimals as a decimal again, with every digit and at least the cents."""
    for places in range(2, value.denominator.bit_length() + 3):
        if 10**places % value.denominator == 0:
            return Decimal(fixed(value, places))
    raise ValueError(f"{value} has no exact decimal form.")


def readable(value: Exact, *, least_places: int = 0, most_places: int = 10) -> str:
    """A number as explanations write it: every digit if they end soon, else the first ones and an ellipsis."""
    ratio = exact(value)
    for places in range(least_places, most_places + 1):
        if 10**places % ratio.denominator == 0:
            return fixed(ratio, places, grouped=True)
    shown = units_text(int(abs(ratio) * 10**most_places), most_places, grouped=True)
    return f"{'-' if ratio < 0 else ''}{shown}…"
