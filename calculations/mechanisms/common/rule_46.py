"""What the Supply Service Charge statement and the hourly ESCost have in common: forecasts, capacity and losses."""

from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Clause, Leaf
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.expressions import Expr, step
from calculations.engine.hours import hours_of
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters, natural_order
from calculations.engine.ranges import Range
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import HOURS, PER_KW_MONTH, PER_KWH, RATIO
from calculations.mechanisms.common import market
from portal.codes import code_key

# Revision 10 prints September 1, 2014, but the Department's stamp gives the day on which it took effect.
REVISED, _REPLACED = date(2016, 12, 1), date(2024, 1, 1)
_REVISION_10 = Leaf("Niagara Mohawk", "PSC 220", "228", "Supply Service Charges", 10, REVISED, _REPLACED)
LEAF_228 = replace(
    _REVISION_10, revision=11, effective=_REPLACED, cancelled=None, case_number="15-E-0751", earlier=(_REVISION_10,)
)
CAPACITY, ANCILLARY, LOSSES, SUPER_PEAK, HOURLY_CAPACITY = map(
    LEAF_228.clause, ("Rule 46.1.2.2", "Rules 46.1.2.3 and 46.1.2.4", "Rule 46.1.2.5", "Rule 46.1.2.7", "Rule 46.1.3.2")
)
CAPACITY_WINDOW, SUPER_PEAK_WINDOW = (12, 20), (14, 18)
SUPER_PEAK_MONTHS = (6, 7, 8)
FIRST_HOURLY_MONTH, FIRST_TAG_MONTH = Month(2012, 1), Month(2012, 5)
STANDARD, TIME_OF_USE, HOURLY = "standard", "time_of_use", "hourly"
KEY = "zone/class/voltage"

# The tariff prints these two readings, so only revision 1 of the formulas assumes them.
MULTIPLIER = Assumption(
    "rule-46-multiplier", "Rule 39.18 is not on the leaf. Costs are multiplied by both factors and by 1 + the tax rate."
)
HOURLY_CLASSES = Assumption(
    "rule-46-hourly-classes", "The leaf breaks off. Hourly-priced classes also pay OATT, NTAC, losses and taxes."
)
PLACES = Assumption("rule-46-places", "Rates and prices per kWh are stated to five places.")
CORRECTION = "The unaccounted energy factor is read as the tariff states it, and load factors go by class and voltage."

_CAPACITY_PRICE = Range("0 to 200", likely="0.05 to 30")
_REQUIREMENT = Range("-0.5 to 1", likely="0 to 0.3")
_NYISO_CHARGE = Range("-0.1 to 0.1", likely="-0.002 to 0.01")

FORECAST = Dataset(
    "market_forecast",
    "Market forecast",
    "Each zone's forecast capacity price and NYISO charges for a month. Its rows name the zones.",
    (
        month_column("The month that is forecast."),
        Column("zone", Kind.CODE, "The NYISO zone.", example="CAPITL"),
        Column(
            "capacity_price",
            Kind.NUMBER,
            "The forecast LBMCP.",
            example="3.34",
            unit=PER_KW_MONTH,
            plausible=_CAPACITY_PRICE,
        ),
        Column(
            "ucap_requirement",
            Kind.FRACTION,
            "The Unforced Capacity Requirement.",
            "0.08",
            RATIO,
            plausible=_REQUIREMENT,
        ),
        Column(
            "demand_curve_requirement",
            Kind.FRACTION,
            "The Demand Curve requirement.",
            "0.09",
            RATIO,
            plausible=_REQUIREMENT,
        ),
        Column(
            "oatt_rate", Kind.NUMBER, "Charges under all OATT schedules.", "0.00239", PER_KWH, plausible=_NYISO_CHARGE
        ),
        Column(
            "ntac_rate",
            Kind.NUMBER,
            "The NYPA Transmission Adjustment Charge.",
            "0.00114",
            PER_KWH,
            plausible=_NYISO_CHARGE,
        ),
    ),
    key=("month", "zone"),
)


def _needs_no_load_factor(parameters: Parameters, name: str) -> bool:
    if "/" in name or parameters.get(CLASS_KIND, name) == HOURLY:
        return True
    voltages = parameters.get(CLASS_VOLTAGES, name) or parameters.keys(LOSS_FACTOR, required=False)
    return bool(voltages) and all(_voltage_key(parameters, name, voltage) for voltage in voltages)


def _voltage_key(parameters: Parameters, name: str, voltage: str) -> str:
    """The key of the load factor for this class at this voltage, or nothing if it has none of its own."""
    keys, wanted = parameters.keys(LOAD_FACTOR, required=False), [code_key(name), code_key(voltage)]
    return next((key for key in keys if [code_key(part.strip()) for part in key.split("/")] == wanted), "")


CLASS_KIND = Parameter(
    "class_kind",
    "Kind of class",
    forms.choice(STANDARD, TIME_OF_USE, HOURLY),
    "standard for Rule 46.1.2, time_of_use for SC 1 Special Provision L, hourly for 46.1.3. One for each class.",
    key="class",
)
LOAD_FACTOR = Parameter(
    "load_factor",
    "Class Load Factor",
    forms.number(lambda value: value > 0, "a fraction above zero, such as 0.6 or 60%", percent=True),
    "By class and voltage (Rule 1.90), under a key such as 2D/primary. A class's own value serves its other voltages. "
    "Hourly-priced classes need none from May 2012.",
    RATIO,
    key="class",
    waived=_needs_no_load_factor,
    # It is average demand over demand at the market's peak hour, so a class that is idle then is above 1.
    plausible=Range("0.01 to 20", likely="0.2 to 1"),
    refined_by="voltage",
)
LOSS_FACTOR = Parameter(
    "loss_factor",
    "Loss factor",
    forms.NUMBER,
    "One for each voltage. Rule 39.18.1.1 prints 1.032 for transmission, 1.062 for subtransmission, 1.077 for primary "
    "and 1.103 for secondary.",
    RATIO,
    key="voltage",
    plausible=Range("1 to 1.5", likely="1 to 1.25"),
)
UNACCOUNTED = Parameter(
    "unaccounted_energy_factor",
    "Unaccounted for Energy Factor",
    forms.NUMBER_OR_PERCENT,
    "Enter it as Rule 39.18.1.2 states it. One plus that, such as 1.012, means the same.",
    RATIO,
    plausible=Range("-0.2 to 0.2 or 0.8 to 1.2", likely="-8% to 8% or 0.92 to 1.08"),
)
TAX_RATE = Parameter(
    "tax_rate",
    "Tax rate",
    forms.FRACTION,
    "Enter 0 if no tax applies.",
    RATIO,
    plausible=Range("0 to 50%", likely="0 to 10%"),
)
CLASS_VOLTAGES = Parameter(
    "class_voltages", "Voltages of a class", forms.CODES, "Without it, all of them.", key="class", optional=True
)
PARAMETERS = (CLASS_KIND, LOAD_FACTOR, LOSS_FACTOR, UNACCOUNTED, TAX_RATE, CLASS_VOLTAGES, market.TARIFF_HOLIDAYS)


class SupplyClass(NamedTuple):
    name: str
    kind: str
    voltages: list[str]


class Zone(NamedTuple):
    name: str
    capacity_cost: Expr  # per kW-month, with both requirements
    ancillary: Expr  # per kWh


class SupplyMonth:
    """The parts of one month's formulas, each built once however many zones, classes and voltages share it."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._spreads: dict[str, Expr] = {}
        self.voltages = case.parameters.keys(LOSS_FACTOR)
        self.classes = [self._class(name) for name in case.parameters.keys(CLASS_KIND)]
        self.multipliers = {voltage: self.multiplier(voltage, case.period) for voltage in self.voltages}
        forecast = case.rows(FORECAST, case.period)
        check_key_parts([*self.voltages, *(each.name for each in self.classes), *(row["zone"] for row in forecast)])
        self.zones = []
        for name in sorted((row["zone"] for row in forecast), key=natural_order):
            cell = forecast.where(zone=name).cell
            cost = cell("capacity_price") * (1 + cell("ucap_requirement")) * (1 + cell("demand_curve_requirement"))
            self.zones.append(
                Zone(
                    name,
                    step(f"Capacity cost, {name}", cost, unit=PER_KW_MONTH, cite=CAPACITY, id=("capacity_cost", name)),
                    step(
                        f"OATT and NTAC, {name}",
                        cell("oatt_rate") + cell("ntac_rate"),
                        unit=PER_KWH,
                        cite=ANCILLARY,
                        id=("oatt_ntac", name),
                    ),
                )
            )

    def _class(self, name: str) -> SupplyClass:
        kind = self.case.parameters.setting(CLASS_KIND, name)
        if kind == HOURLY and self.case.period < FIRST_HOURLY_MONTH:
            self.case.warn(f"{HOURLY_CAPACITY} begins in {FIRST_HOURLY_MONTH.label}. It is applied here before that.")
        named = {code_key(voltage): voltage for voltage in self.case.parameters.get(CLASS_VOLTAGES, name) or ()}
        if unknown := [named[key] for key in sorted(named.keys() - set(map(code_key, self.voltages)))]:
            raise CaseRefusal(
                f"The parameter {CLASS_VOLTAGES.label(name)} names {', '.join(unknown)}, "
                f"but loss_factor has values only for {', '.join(self.voltages)}.",
                parameter=CLASS_VOLTAGES.name,
            )
        return SupplyClass(name, kind, [each for each in self.voltages if not named or code_key(each) in named])

    def multiplier(self, voltage: str, month: Month) -> Expr:
        return multiplier(self.case, voltage, month)

    def load_factor_key(self, served: SupplyClass, voltage: str) -> str:
        """The key of a load factor: `class/voltage` where the voltage has its own, and otherwise the class."""
        return self._voltage_keys.get((served.name, voltage), served.name)

    @cached_property
    def _voltage_keys(self) -> dict[tuple[str, str], str]:
        parameters = self.case.parameters
        pairs = [(served.name, voltage) for served in self.classes for voltage in self.voltages]
        found = {pair: key for pair in pairs if (key := _voltage_key(parameters, *pair))}
        for key in parameters.keys(LOAD_FACTOR, required=False):
            if "/" in key and key not in found.values():
                self.case.warn(
                    f"The parameter {LOAD_FACTOR.label(key)} is not used: there is no such class and voltage."
                )
        return found

    def has_super_peak(self, served: SupplyClass) -> bool:
        return served.kind == TIME_OF_USE and self.case.period.number in SUPER_PEAK_MONTHS

    def has_capacity_tag(self, served: SupplyClass) -> bool:
        return served.kind == HOURLY and self.case.period >= FIRST_TAG_MONTH

    def capacity(self, zone: Zone, served: SupplyClass, voltage: str = "") -> Expr | None:
        """Per kWh in the capacity window. None where the class pays for capacity in another way."""
        if self.has_super_peak(served) or self.has_capacity_tag(served):
            return None
        cite = HOURLY_CAPACITY if served.kind == HOURLY else CAPACITY
        return self._spread(
            "capacity", "Capacity", zone, self.load_factor_key(served, voltage), self._capacity_hours, cite
        )

    def super_peak(self, zone: Zone, served: SupplyClass, voltage: str = "") -> Expr:
        key = self.load_factor_key(served, voltage)
        return self._spread("super_peak", "Super Peak capacity", zone, key, self._super_peak_hours, SUPER_PEAK)

    def _spread(self, id: str, name: str, zone: Zone, key: str, hours: Expr, cite: Clause) -> Expr:
        title = f"{name} per kWh, {zone.name}/{key}"
        if title not in self._spreads:
            per_kwh = zone.capacity_cost / hours / self.case.parameters.number(LOAD_FACTOR, key)
            self._spreads[title] = step(title, per_kwh, unit=PER_KWH, cite=cite, id=(id, zone.name, key))
        return self._spreads[title]

    @cached_property
    def _capacity_hours(self) -> Expr:
        window = market.window(self.case, hours_of(self.case.period), *CAPACITY_WINDOW)
        return step("Hours in the capacity window", window.sum(), unit=HOURS, cite=CAPACITY, id="capacity_hours")

    @cached_property
    def _super_peak_hours(self) -> Expr:
        window = market.window(self.case, hours_of(self.case.period), *SUPER_PEAK_WINDOW)
        return step("Super Peak hours", window.sum(), unit=HOURS, cite=SUPER_PEAK, id="super_peak_hours")


def multiplier(case: Case, voltage: str, month: Month) -> Expr:
    number = case.parameters.number
    losses, unaccounted = number(LOSS_FACTOR, voltage, month), number(UNACCOUNTED, "", month)
    # The ranges of the two ways to write the factor lie far apart, on either side of a half.
    grossed_up = unaccounted if unaccounted.value > Fraction(1, 2) else 1 + unaccounted
    formula = losses * grossed_up * (1 + number(TAX_RATE, "", month))
    return step(
        f"Losses and taxes, {voltage}, {month}", formula, unit=RATIO, cite=LOSSES, id=("losses_taxes", voltage, month)
    )


def check_key_parts(names: list[str]) -> None:
    if slashed := [name for name in names if "/" in name]:
        raise CaseRefusal(
            f"Figures are keyed {KEY}, so no name in {FORECAST.name}, {CLASS_KIND.name} or {LOSS_FACTOR.name} may "
            f"hold a slash. Rename {', '.join(slashed)}."
        )


def key_of(zone: Zone, served: SupplyClass, voltage: str) -> str:
    return f"{zone.name}/{served.name}/{voltage}"
