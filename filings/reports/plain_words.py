"""Rates and amounts as a customer would say them. Nothing is rounded."""

from decimal import Decimal

from filings.review.baselines import Figure
from portal.dollars import dollars_text

_SMALL_UNITS = ("kWh", "therm")


def size(value: str | Decimal, unit: str) -> str:
    """An amount without its sign, such as "1.05 cents per kWh" or "$0.50 per kW"."""
    amount, (money, _, per) = abs(Decimal(value)), unit.partition("/")
    if money == "¢" or (money == "$" and per in _SMALL_UNITS):
        cents = amount if money == "¢" else amount.scaleb(2)
        said = f"{_digits(cents)} cent{'s' * (cents != 1)}"
    elif money == "$":
        said = dollars_text(_digits(amount, least_places=2))
    else:
        return f"{_digits(amount)}{'' if unit == '%' else ' '}{unit}".strip()
    return f"{said} per {per}" if per else said


def _unit_of(rate: Figure) -> tuple[str, int]:
    """The unit in which to say a rate, and what to multiply it by: a fraction of other charges is a percentage."""
    is_fraction = rate["usage"]["quantity"] == "charges" and rate["unit"] != "%"
    return ("%", 100) if is_fraction else (rate["unit"], 1)


def size_in(rate: Figure, value: str | Decimal) -> str:
    unit, scale = _unit_of(rate)
    return size(Decimal(value) * scale, unit)


def step_in(rate: Figure, change: str | Decimal) -> str:
    """The size of a change in a rate."""
    return size_in(rate, change).replace("%", " percentage points")


def level(rate: Figure, value: str) -> str:
    """A value of the rate, such as "1.05 cents per kWh" or "a credit of $0.50 per kW"."""
    if not Decimal(value):
        return "zero"
    return f"{'a credit of ' * (Decimal(value) < 0)}{size_in(rate, value)}"


def name_of(rate: Figure, title: str) -> str:
    """The title, with whom or what the rate is for where that is not everyone's whole use."""
    usage = rate["usage"]
    described = "" if usage["description"].startswith("All ") and not usage["up_to_kwh"] else usage["description"]
    described = described.replace(" (", ", ").replace(")", "")
    conditions = (f"{name} {usage[name]}" for name in ("zone", "voltage") if usage[name] not in described)
    about = "; ".join(filter(None, [described, *conditions]))
    return f"{title} ({about})" if about else title


def _digits(amount: Decimal, least_places: int = 0) -> str:
    whole, _, places = f"{amount:,f}".partition(".")
    return f"{whole}.{places.rstrip('0').ljust(least_places, '0')}".rstrip(".")
