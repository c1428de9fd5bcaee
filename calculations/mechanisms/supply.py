"""The Supply Service Charge statement of Rule 46, made from forecasts before its month begins.

Losses and taxes are the voltage's loss factor × (1 + the unaccounted energy factor) × (1 + the tax rate), by Rule
39.18.1. The load factor is that of the class at that voltage, or else the class's own. The capacity rate and the OATT
and NTAC rate are part of the hourly ESCost, and are not billed again. The other rates are billed on top of it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Constant, step, total
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Mechanism, Need, Preset
from calculations.engine.months import Month, months_text
from calculations.engine.parameters import ParameterRow, Parameters
from calculations.engine.publication import Fact, FilingType, Publication, Rate, Usage, known_classes
from calculations.engine.units import DOLLARS, KWH, PER_KW_MONTH, PER_KWH
from calculations.mechanisms.common import rule_46
from calculations.mechanisms.common.rule_46 import CLASS_KIND, FORECAST, KEY, LEAF_228, PLACES, SupplyMonth, key_of

FLOW_THROUGH = LEAF_228.clause("Rule 46.1.2.6")
CAPACITY_TAG = Assumption(
    "supply-capacity-tag-rate",
    "The capacity tag already holds the losses (Rule 1.95), so its rate bears only taxes and the two reserve factors.",
    general="The capacity tag already holds the losses, so its rate bears only taxes and the two reserve factors.",
)
_SUPER_PEAK = Assumption(
    "supply-super-peak",
    "Super Peak capacity is the same in each of its hours, so load-weighting changes nothing. It has five places.",
)

ISO_ADJUSTMENTS = Dataset(
    "iso_adjustments",
    "NYISO billing adjustments",
    "Rebills from NYISO that are flowed through in a month, one row for each month of service.",
    (
        month_column("The month in which it is flowed through."),
        Column("service_month", Kind.MONTH, "The month of the service that was rebilled.", example="2024-09"),
        Column("amount", Kind.NUMBER, "A refund is negative.", example="202900.00", unit=DOLLARS),
        Column("kwh", Kind.NUMBER, "The forecast purchases that it is spread over.", "900000000", KWH, signed=False),
    ),
    key=("month", "service_month"),
)

CAPACITY_RATE = FigureKind(
    "capacity_rate",
    "Capacity rate",
    PER_KWH,
    "Capacity price × (1 + UCAP) × (1 + demand curve) ÷ the month's weekday hours 12–20 ÷ load factor × losses and "
    "taxes. It is zero where the Super Peak rate or the capacity tag applies.",
    rule_46.CAPACITY,
    KEY,
    PLACES,
)
ANCILLARY_RATE = FigureKind(
    "ancillary_rate", "OATT and NTAC rate", PER_KWH, "(OATT + NTAC) × losses and taxes.", rule_46.ANCILLARY, KEY, PLACES
)
SUPER_PEAK_RATE = FigureKind(
    "super_peak_rate",
    "Super Peak rate",
    PER_KWH,
    "The capacity rate over weekday hours 14–18, for time-of-use classes in June, July and August.",
    rule_46.SUPER_PEAK,
    KEY,
    _SUPER_PEAK,
)
CAPACITY_TAG_RATE = FigureKind(
    "capacity_tag_rate",
    "Capacity tag rate",
    PER_KW_MONTH,
    "Capacity price × (1 + UCAP) × (1 + demand curve) × (1 + tax rate), for hourly classes from May 2012.",
    LEAF_228.clause("Rule 46.1.3.7"),
    KEY,
    CAPACITY_TAG,
)
ISO_ADJUSTMENT = FigureKind(
    "iso_adjustment",
    "NYISO adjustment",
    PER_KWH,
    "Σ amount ÷ kWh × the losses and taxes in force in each month of service.",
    FLOW_THROUGH,
    "voltage",
    PLACES,
)


def in_window(period: Literal["capacity_window", "super_peak"], start: int, end: int) -> Usage:
    return Usage(f"kWh on weekdays {start}:00–{end}:00, except holidays", period=period, window=f"{start}-{end}")


USAGE = {
    CAPACITY_RATE: replace(in_window("capacity_window", *rule_46.CAPACITY_WINDOW), included_in="escost"),
    ANCILLARY_RATE: Usage("All kWh", included_in="escost"),
    SUPER_PEAK_RATE: in_window("super_peak", *rule_46.SUPER_PEAK_WINDOW),
    CAPACITY_TAG_RATE: Usage("Each kW of capacity tag", quantity="capacity_tag_kw"),
}


def needs(period: Month, parameters: Parameters) -> list[Need]:
    return [Need(FORECAST, [period]), Need(ISO_ADJUSTMENTS, [period], optional=True)]


def compute(case: Case) -> Iterator[Figure]:
    month, paid_otherwise = (
        SupplyMonth(case),
        Constant(0, "Capacity that is billed by another rate", PER_KWH, id="paid_otherwise"),
    )
    for zone in month.zones:
        for served in month.classes:
            for voltage in served.voltages:
                key, multiplier = key_of(zone, served, voltage), month.multipliers[voltage]
                capacity = month.capacity(zone, served, voltage)
                yield CAPACITY_RATE.of((paid_otherwise if capacity is None else capacity) * multiplier, 5, key)
                yield ANCILLARY_RATE.of(zone.ancillary * multiplier, 5, key)
                if month.has_super_peak(served):
                    yield SUPER_PEAK_RATE.of(month.super_peak(zone, served, voltage) * multiplier, 5, key)
                if month.has_capacity_tag(served):
                    yield CAPACITY_TAG_RATE.of(zone.capacity_cost * (1 + case[rule_46.TAX_RATE]), 2, key)
    yield from iso_adjustments(case, month)


def iso_adjustments(case: Case, month: SupplyMonth) -> Iterator[Figure]:
    rebills, per_kwh = case.find(ISO_ADJUSTMENTS, case.period), {}
    for served_in in sorted(row["service_month"] for row in rebills):
        cell = rebills.where(service_month=served_in).cell
        spread = cell("amount") / cell("kwh")
        per_kwh[served_in] = step(
            f"NYISO adjustment for {served_in}",
            spread,
            unit=PER_KWH,
            cite=FLOW_THROUGH,
            id=("nyiso_adjustment", served_in),
        )
    if ahead := [served_in for served_in in per_kwh if served_in > case.period]:
        case.warn(f"iso_adjustments rebills service in {months_text(ahead)}, which is after {case.period}.")
    for voltage in month.voltages if per_kwh else ():
        terms = (
            rate * (month.multipliers[voltage] if when == case.period else month.multiplier(voltage, when))
            for when, rate in per_kwh.items()
        )
        yield ISO_ADJUSTMENT.of(total(terms), 5, voltage)


def _rates(result: Result) -> list[Rate]:
    case, names = result.case, result.case.parameters.keys(CLASS_KIND)
    codes = dict(zip(names, known_classes(case, names, CLASS_KIND.name), strict=True))
    places = {figure.key: figure.key.split("/") for figure in result.figures if figure.kind != ISO_ADJUSTMENT}
    served = {(name, voltage) for _, name, voltage in places.values()}
    rates, usages = [], {kind.name: usage for kind, usage in USAGE.items()}
    for figure in result.figures:
        if figure.kind == ISO_ADJUSTMENT:
            payers = [code for name, code in codes.items() if (name, figure.key) in served]
            usage = Usage("All kWh", voltage=figure.key)
        else:
            zone, name, voltage = places[figure.key]
            payers, usage = [codes[name]], replace(usages[figure.kind.name], zone=zone, voltage=voltage)
        if payers:
            rates.append(Rate(figure, figure.kind.title, payers, replace(usage, full_service_only=True)))
    return rates


def publish(result: Result) -> Publication:
    case, month, rates = result.case, SupplyMonth(result.case), _rates(result)
    notes = [
        "Energy is billed at each hour's NYISO day-ahead price, adjusted for losses and taxes.",
        "The capacity rate and the OATT and NTAC rate are part of that hourly price, and are not billed again.",
    ]
    return Publication(rates, list(statement_facts(case, month)), notes)


def statement_facts(case: Case, month: SupplyMonth) -> Iterator[Fact]:
    yield Fact("Costs are those forecast for", case.period.label, id="months")
    yield Fact("Base cost of supply in delivery rates", "None", id="base-cost")
    for zone in month.zones:
        price = case.rows(FORECAST, case.period).where(zone=zone.name).cell("capacity_price")
        yield Fact("Capacity price", shown(price), PER_KW_MONTH, zone.name, "Zone", id="capacity-price")
        yield Fact("OATT and NTAC", shown(zone.ancillary), PER_KWH, zone.name, "Zone", id="ancillary")
    for voltage, multiplier in month.multipliers.items():
        yield Fact("Factor for losses and taxes", shown(multiplier), key=voltage, by="Voltage", id="multiplier")


PRINTED_CLASSES = {
    "1-L": ("SC 1, Special Provision L", rule_46.TIME_OF_USE),
    "1C": ("SC 1C", rule_46.STANDARD),
    "2ND-O": ("SC 2 Non-Demand, Special Provision O", rule_46.STANDARD),
    "2D": ("SC 2 Demand", rule_46.STANDARD),
    "3": ("SC 3", rule_46.STANDARD),
    "PSC214": ("All classes of PSC No. 214", rule_46.STANDARD),
    "2D-P": ("SC 2 Demand, Special Provision P", rule_46.HOURLY),
    "3-L": ("SC 3, Mandatory Hourly Pricing", rule_46.HOURLY),
    "3-N": ("SC 3, Voluntary Hourly Pricing", rule_46.HOURLY),
    "3A": ("SC 3A", rule_46.HOURLY),
}

MECHANISM = Mechanism(
    name="supply",
    title="Supply Service Charge",
    summary="States a month's capacity, OATT and NTAC rates from forecasts. The period is the month of service.",
    leaf=LEAF_228,
    filing=FilingType(
        "supply", "Supply Service Charge Statement", "SSC", fixed_notice=3, business_days=True, first_batch=1
    ),
    datasets=(FORECAST, ISO_ADJUSTMENTS),
    parameters=rule_46.PARAMETERS,
    figures=(CAPACITY_RATE, ANCILLARY_RATE, SUPER_PEAK_RATE, CAPACITY_TAG_RATE, ISO_ADJUSTMENT),
    assumptions=(CAPACITY_TAG, _SUPER_PEAK, PLACES),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=_rates,
    preset=Preset(
        [ParameterRow(CLASS_KIND.name, code, kind, rule_46.REVISED) for code, (_, kind) in PRINTED_CLASSES.items()],
        {code: name for code, (name, _) in PRINTED_CLASSES.items()},
    ),
    revision=2,
    correction="The capacity tag rate no longer bears losses, which the tag already holds. " + rule_46.CORRECTION,
)
