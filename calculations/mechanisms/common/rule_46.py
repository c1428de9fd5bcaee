"""What the Supply Service Charge statement and the hourly ESCost have in common: forecasts, capacity and losses."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Clause, Leaf
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.expressions import Expr, step
from calculations.engine.hours import hours_of
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, natural_order
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import HOURS, PER_KW_MONTH, PER_KWH, RATIO
from calculations.mechanisms.common import market
from portal.codes import code_key

REVISED = date(2014, 9, 1)
LEAF_228 = Leaf("Niagara Mohawk", "PSC 220", "228", "Supply Service Charges", 10, REVISED, date(2016, 12, 1))
CAPACITY, ANCILLARY, LOSSES, SUPER_PEAK, HOURLY_CAPACITY = map(
    LEAF_228.clause, ("Rule 46.1.2.2", "Rules 46.1.2.3 and 46.1.2.4", "Rule 46.1.2.5", "Rule 46.1.2.7", "Rule 46.1.3.2")
)
CAPACITY_WINDOW, SUPER_PEAK_WINDOW = (12, 20), (14, 18)
SUPER_PEAK_MONTHS = (6, 7, 8)
FIRST_HOURLY_MONTH, FIRST_TAG_MONTH = Month(2012, 1), Month(2012, 5)
STANDARD, TIME_OF_USE, HOURLY = "standard", "time_of_use", "hourly"
KEY = "zone/class/voltage"

MULTIPLIER = Assumption(
    "rule-46-multiplier", "Rule 39.18 is not on the leaf. Costs are multiplied by both factors and by 1 + the tax rate."
)
HOURLY_CLASSES = Assumption(
    "rule-46-hourly-classes", "The leaf breaks off. Hourly-priced classes also pay OATT, NTAC, losses and taxes."
)
PLACES = Assumption("rule-46-places", "Rates and prices per kWh are stated to five places.")

FORECAST = Dataset(
    "market_forecast",
    "Market forecast",
    "Each zone's forecast capacity price and NYISO charges for a month. Its rows name the zones.",
    (
        month_column("The month that is forecast."),
        Column("zone", Kind.CODE, "The NYISO zone.", example="CAPITL"),
        Column("capacity_price", Kind.NUMBER, "The forecast LBMCP.", example="3.34", unit=PER_KW_MONTH),
        Column("ucap_requirement", Kind.FRACTION, "The Unforced Capacity Requirement.", "0.08", RATIO),
        Column("demand_curve_requirement", Kind.FRACTION, "The Demand Curve requirement.", "0.09", RATIO),
        Column("oatt_rate", Kind.NUMBER, "Charges under all OATT schedules.", example="0.00239", unit=PER_KWH),
        Column("ntac_rate", Kind.NUMBER, "The NYPA Transmission Adjustment Charge.", "0.00114", PER_KWH),
    ),
    key=("month", "zone"),
)

_FACTOR = forms.number(lambda value: value >= 1, "1 or more; for a factor printed below 1, enter its inverse")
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
    "Hourly-priced classes need none from May 2012.",
    RATIO,
    key="class",
    waived=lambda parameters, name: parameters.get(CLASS_KIND, name) == HOURLY,
)
LOSS_FACTOR = Parameter("loss_factor", "Loss factor", _FACTOR, "One for each voltage.", RATIO, key="voltage")
UNACCOUNTED = Parameter("unaccounted_energy_factor", "Unaccounted for Energy Factor", _FACTOR, unit=RATIO)
TAX_RATE = Parameter("tax_rate", "Tax rate", forms.FRACTION, "Enter 0 if no tax applies.", RATIO)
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
        self.voltages = case.parameters.keys(LOSS_FACTOR)
        self.classes = [self._class(name) for name in case.parameters.keys(CLASS_KIND)]
        self.multipliers = {voltage: multiplier(case, voltage, case.period) for voltage in self.voltages}
        forecast = case.rows(FORECAST, case.period)
        check_key_parts([*self.voltages, *(each.name for each in self.classes), *(row["zone"] for row in forecast)])
        self.zones = []
        for name in sorted((row["zone"] for row in forecast), key=natural_order):
            cell = forecast.where(zone=name).cell
            cost = cell("capacity_price") * (1 + cell("ucap_requirement")) * (1 + cell("demand_curve_requirement"))
            self.zones.append(
                Zone(
                    name,
                    step(f"Capacity cost, {name}", cost, unit=PER_KW_MONTH, cite=CAPACITY),
                    step(f"OATT and NTAC, {name}", cell("oatt_rate") + cell("ntac_rate"), unit=PER_KWH, cite=ANCILLARY),
                )
            )

    def _class(self, name: str) -> SupplyClass:
        kind = self.case.parameters.setting(CLASS_KIND, name)
        if kind == HOURLY:
            self.case.assume(HOURLY_CLASSES)
            if self.case.period < FIRST_HOURLY_MONTH:
                self.case.warn(
                    f"{HOURLY_CAPACITY} begins in {FIRST_HOURLY_MONTH.label}. It is applied here before that."
                )
        named = {code_key(voltage): voltage for voltage in self.case.parameters.get(CLASS_VOLTAGES, name) or ()}
        if unknown := [named[key] for key in sorted(named.keys() - set(map(code_key, self.voltages)))]:
            raise CaseRefusal(
                f"The parameter {CLASS_VOLTAGES.label(name)} names {', '.join(unknown)}, "
                f"but loss_factor has values only for {', '.join(self.voltages)}.",
                parameter=CLASS_VOLTAGES.name,
            )
        return SupplyClass(name, kind, [each for each in self.voltages if not named or code_key(each) in named])

    def has_super_peak(self, served: SupplyClass) -> bool:
        return served.kind == TIME_OF_USE and self.case.period.number in SUPER_PEAK_MONTHS

    def has_capacity_tag(self, served: SupplyClass) -> bool:
        return served.kind == HOURLY and self.case.period >= FIRST_TAG_MONTH

    def capacity(self, zone: Zone, served: SupplyClass) -> Expr | None:
        """Per kWh in the capacity window. None where the class pays for capacity in another way."""
        if self.has_super_peak(served) or self.has_capacity_tag(served):
            return None
        cite = HOURLY_CAPACITY if served.kind == HOURLY else CAPACITY
        return self._spread("Capacity", zone, served, self._capacity_hours, cite)

    def super_peak(self, zone: Zone, served: SupplyClass) -> Expr:
        return self._spread("Super Peak capacity", zone, served, self._super_peak_hours, SUPER_PEAK)

    def _spread(self, name: str, zone: Zone, served: SupplyClass, hours: Expr, cite: Clause) -> Expr:
        load_factor = self.case.parameters.number(LOAD_FACTOR, served.name)
        if load_factor.value > 1:
            self.case.warn(f"The parameter {load_factor.name} is {load_factor.entered}, above 1. Is a % sign missing?")
        per_kwh = zone.capacity_cost / hours / load_factor
        return step(f"{name} per kWh, {zone.name}/{served.name}", per_kwh, unit=PER_KWH, cite=cite)

    @cached_property
    def _capacity_hours(self) -> Expr:
        window = market.window(self.case, hours_of(self.case.period), *CAPACITY_WINDOW)
        return step("Hours in the capacity window", window.sum(), unit=HOURS, cite=CAPACITY)

    @cached_property
    def _super_peak_hours(self) -> Expr:
        window = market.window(self.case, hours_of(self.case.period), *SUPER_PEAK_WINDOW)
        return step("Super Peak hours", window.sum(), unit=HOURS, cite=SUPER_PEAK)


def multiplier(case: Case, voltage: str, month: Month) -> Expr:
    number = case.parameters.number
    formula = number(LOSS_FACTOR, voltage, month) * number(UNACCOUNTED, "", month) * (1 + number(TAX_RATE, "", month))
    return step(f"Losses and taxes, {voltage}, {month}", formula, unit=RATIO, cite=LOSSES, assumed=MULTIPLIER)


def check_key_parts(names: list[str]) -> None:
    if slashed := [name for name in names if "/" in name]:
        raise CaseRefusal(
            f"Figures are keyed {KEY}, so no name in {FORECAST.name}, {CLASS_KIND.name} or {LOSS_FACTOR.name} may "
            f"hold a slash. Rename {', '.join(slashed)}."
        )


def key_of(zone: Zone, served: SupplyClass, voltage: str) -> str:
    return f"{zone.name}/{served.name}/{voltage}"
