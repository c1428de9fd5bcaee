"""Checking the tables that say who pays, before any data is read."""

import re
from collections.abc import Iterator
from fractions import Fraction

from calculations.definitions import limits
from calculations.definitions.faults import Fault, nearest
from calculations.definitions.model import RateTable, title_of
from calculations.definitions.program import Program
from calculations.definitions.table_checks import SERVICE_CLASS
from calculations.definitions.units import are_unlike, unit_of
from calculations.engine.publication import Quantity
from calculations.engine.units import PERCENT

# Billing multiplies a rate by its quantity as it stands, so a rate in cents or per MWh would be billed wrongly.
_UNITS: dict[Quantity, tuple[str, ...]] = {
    "kwh": ("$/kWh",),
    "kw": ("$/kW",),
    "capacity_tag_kw": ("$/kW",),
    "contract_kw": ("$/kW",),
    "therms": ("$/therm",),
    "bill": ("$/bill", "$/month", "$/customer"),
    "charges": ("ratio", PERCENT),
}
_LISTS = ("classes_from", "except_from", "tier_classes_from")
_LONGEST_UNIT = 20


def quantity_of(program: Program, rate: RateTable) -> Quantity | None:
    """What the rate is billed on: as it says, or else as its figure's unit implies."""
    if rate.on or rate.of_charges:
        return rate.on or "charges"
    return next((each for each in _UNITS if each != "charges" and _suits(program.units[rate.figure], each)), None)


def _suits(unit: str, quantity: Quantity) -> bool:
    if not unit:
        return quantity == "charges"
    return any(not are_unlike(unit_of(unit), unit_of(right)) for right in _UNITS[quantity])


def payer_keys(program: Program, rate: RateTable) -> list[str]:
    """The figure's keys that decide which classes pay."""
    conditions = (rate.zone_key, rate.voltage_key, rate.schedule_key)
    return [key for key in program.definition.steps[rate.figure].by if key not in conditions]


def rate_faults(program: Program) -> Iterator[Fault]:
    for place, rate in enumerate(program.definition.rates):
        if rate.figure in program.figures:
            found = [*_usage_faults(program, rate), *_payer_faults(program, rate), *_part_faults(program, rate)]
        else:
            found = [("figure", f"No figure is named {rate.figure[:60]!r}. {nearest(rate.figure, program.figures)}")]
        yield from (Fault(("rates", place, key), message) for key, message in found)
    parts = [part for rate in program.definition.rates for part in rate.parts]
    takers: dict[str, str] = {}
    for name, account in program.definition.accounts.items():
        if account.part and (first := takers.setdefault(account.part, name)) != name:
            title = title_of(first, program.definition.accounts[first])
            yield Fault(("accounts", name, "part"), f"The {title} already takes that part, which would count twice.")
        if account.part and account.part not in parts:
            message = f"No rate has a printed part named {account.part[:60]!r}. {nearest(account.part, parts)}"
            yield Fault(("accounts", name, "part"), message)
    for place, printed in enumerate(program.definition.printed):
        if printed.places not in (None, *range(limits.PLACES + 1)):
            yield Fault(("printed", place, "places"), f"Places are a whole number from 0 to {limits.PLACES}.")
        if not printed.title and printed.formula.strip() not in program.declared.titles():
            yield Fault(("printed", place, "title"), "Give the words that the statement prints beside this value.")


def _usage_faults(program: Program, rate: RateTable) -> Iterator[tuple[str, str]]:
    quantity, unit = quantity_of(program, rate), program.units[rate.figure]
    found = f"{rate.figure} {f'is in {unit}' if unit else 'has no unit'}"
    if quantity is None:
        yield "on", f"{found}, but a rate is in $/kWh, $/kW, $/therm or $/bill, or is a fraction of other charges."
    elif not _suits(unit, quantity) or len(unit) > _LONGEST_UNIT:
        yield "on", f"{found}, but a rate on {quantity} must be in {_UNITS[quantity][0]}."
    elif (quantity == "charges") != bool(rate.of_charges):
        yield "of_charges", 'A rate with on = "charges" names them in of_charges, and no other rate does.'
    elif unit == PERCENT:
        given = program.formulas["steps", rate.figure, "formula"].piece.unit
        if given is None or Fraction(1, 100) not in given.scales:
            right = 'Multiply its formula by 100, or give it unit = "ratio".'
            yield "figure", f"In a formula 2.5% is 0.025, but a rate in % is billed as 2.5 for 2.5%. {right}"
    hours = re.fullmatch(r"([0-9]{1,2})-([0-9]{1,2})", rate.window)
    if rate.from_hour is not None or rate.to_hour is not None:
        if None in (rate.from_hour, rate.to_hour) or rate.window or not rate.period:
            yield "from_hour", "Give a period with both from_hour and to_hour, and no window."
    elif (rate.window or rate.period) and not (rate.period and hours and int(hours[1]) < int(hours[2]) <= 24):
        yield "window", 'Give both a period and its weekday hours, as in period = "on_peak" and window = "7-23".'
    tiered = rate.above_kwh is not None or rate.up_to_kwh is not None
    if (tiered or rate.period) and quantity != "kwh":
        yield "on", "Only a rate on kWh can have a tier or a window."
    if (rate.tier_classes or rate.tier_classes_from) and not tiered:
        yield "tier_classes", "Give above_kwh or up_to_kwh too."


def _payer_faults(program: Program, rate: RateTable) -> Iterator[tuple[str, str]]:
    parameters, by = program.definition.parameters, program.definition.steps[rate.figure].by
    for key in _LISTS:
        table = parameters.get(getattr(rate, key))
        if getattr(rate, key) and not (table and table.kind == "codes" and not table.by):
            yield key, 'This must name a parameter with kind = "codes" and no keys.'
    table = parameters.get(rate.key_from)
    if rate.key_from and not (table and table.kind == "text" and table.by == (SERVICE_CLASS,)):
        yield "key_from", f'This must name a parameter with kind = "text" and by = "{SERVICE_CLASS}".'
    if rate.paid_as is not None and not rate.key_from:
        yield "paid_as", "Give key_from too."
    for key, fixed in {"zone_key": rate.zone, "voltage_key": rate.voltage, "schedule_key": "", "class_key": ""}.items():
        if (name := getattr(rate, key)) and name not in by:
            yield key, f"{rate.figure} has no key {name[:60]!r}. {nearest(name, by)}"
        elif name and fixed:
            yield key, f"Give either {key} or {key.removesuffix('_key')}."
    ways = [key for key in ("classes_by_key", "key_from", "class_key") if getattr(rate, key)]
    if len(ways) > 1 or (ways and rate.paid_as is None and not payer_keys(program, rate)):
        yield ways[-1], "Give one of classes_by_key, key_from and class_key, and only for a figure by class or group."
    if rate.keys and not by:
        yield "keys", f"{rate.figure} has no keys."
    if len(payer_keys(program, rate)) > 1 and not (ways or rate.keys):
        yield "figure", f"Say what its keys {', '.join(by)} are, with class_key, zone_key and voltage_key."


def _part_faults(program: Program, rate: RateTable) -> Iterator[tuple[str, str]]:
    steps = program.definition.steps
    for part in rate.parts:
        if part not in program.figures:
            yield "parts", f"No figure is named {part[:60]!r}. {nearest(part, program.figures)}"
        elif len(set(steps[part].by) - set(steps[rate.figure].by)) > 1:
            yield "parts", f"{part} has more than one key that {rate.figure} lacks."
        elif are_unlike(unit_of(program.units[part]), unit_of(program.units[rate.figure])):
            yield (
                "parts",
                f"{part} is in {program.units[part]}, so it is no part of a rate in {program.units[rate.figure]}.",
            )
