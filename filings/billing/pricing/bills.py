"""What pricing must know of a bill."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.engine.numbers import exact, plain
from calculations.engine.units import KW, KWH
from portal.refusal import Refusal

UNITS = {
    "kwh": KWH,
    "on_peak_kwh": KWH,
    "off_peak_kwh": KWH,
    "super_peak_kwh": KWH,
    "capacity_window_kwh": KWH,
    "kw": KW,
    "capacity_tag_kw": KW,
    "contract_kw": KW,
    "therms": "therms",
}
Metered = Mapping[str, Decimal]  # by the names in UNITS, each over the whole billing period


class BadBill(Refusal):
    """The refusal of a bill that lacks something that a rate needs, or contradicts itself.

    Each message is under its field's name.
    """

    def __init__(self, errors: Mapping[str, str]) -> None:
        super().__init__(" ".join(f"{field}: {message}" for field, message in errors.items()))
        self.errors = dict(errors)


@dataclass(frozen=True)
class BillContext:
    """All that decides which rates a bill pays. Its first and last days are both included."""

    service_class: str
    start: date
    end: date
    issued: date | None = None
    batch_date: date | None = None
    full_service: bool = True
    seasonal: bool = False
    oasc: str = ""
    schedule: str = ""
    zone: str = ""
    voltage: str = ""
    electric: bool = True
    gas: bool = True

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise BadBill({"end": f"The billing period cannot end before its first day, {self.start}."})

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1


def commodities_of(metered: Collection[str]) -> dict[str, bool]:
    """A bill's `electric` and `gas`, from the names of the quantities that it has. With none, it may be either."""
    gas, electric = "therms" in metered, any(name != "therms" for name in metered)
    return {"electric": electric or not gas, "gas": gas or not electric}


def check_metered(metered: Metered) -> None:
    """Refuse quantities that cannot all be right.

    The kWh of a part of the day must fit within the whole, unless net metering gives them different signs.
    """
    if "kwh" not in metered:
        return
    whole = metered["kwh"]
    parts = {field: value for field, value in metered.items() if UNITS[field] == KWH}
    mixed = min(parts.values()) < 0 < max(parts.values())
    if not mixed and (larger := [field for field, value in parts.items() if abs(value) > abs(whole)]):
        raise BadBill(dict.fromkeys(larger, f"This is more than all of the bill's {plain(whole)} kWh."))
    on_peak, off_peak = metered.get("on_peak_kwh"), metered.get("off_peak_kwh")
    if on_peak is not None and off_peak is not None and exact(on_peak) + exact(off_peak) != exact(whole):
        both = plain(on_peak + off_peak)
        raise BadBill({"kwh": f"On-peak and off-peak add up to {both} kWh, but the bill has {plain(whole)}."})
