"""The datasets of the Revenue Decoupling Mechanism."""

from collections.abc import Mapping
from typing import Any

from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.parameters import Parameters
from calculations.engine.ranges import Range
from calculations.engine.units import DOLLARS, KW, KWH
from calculations.mechanisms.common.rule_7.tariff import UNIT

ANNUAL, INTERIM = "annual", "interim"
_CLASS = Column("rdm_class", Kind.CODE, "The RDM class.", example="residential", keys_of="rdm_unit")


def _range_per_kwh(row: Mapping[str, Any], parameters: Parameters) -> Range | None:
    return Range("-1 to 1", likely="-0.02 to 0.02") if parameters.get(UNIT, row["rdm_class"]) == KWH else None


TARGETS = Dataset(
    "rdm_targets",
    "Delivery revenue targets",
    "The Delivery Service Revenue Target that the Commission set for each class and month.",
    (
        month_column("The month of the target."),
        _CLASS,
        Column("target", Kind.NUMBER, "Before any migration.", example="41000000.00", unit=DOLLARS),
    ),
    key=("month", "rdm_class"),
)
REVENUES = Dataset(
    "delivery_revenues",
    "Billed delivery revenues",
    "What was billed, by service class and component. Excluded classes and components may be left in.",
    (
        month_column("The month in which it was billed."),
        Column("service_class", Kind.CODE, "The class billed.", example="1", keys_of="rdm_class"),
        Column("oasc", Kind.CODE, "For classes that follow their OASC.", optional=True, keys_of="rdm_class"),
        Column("seasonal", Kind.CHOICE, "yes for seasonal service.", optional=True, choices=("yes", "no")),
        Column("component", Kind.CODE, "The charge.", example="energy", keys_of="revenue_component"),
        Column("amount", Kind.NUMBER, "As billed.", example="20800000.00", unit=DOLLARS),
        Column(
            "discount",
            Kind.NUMBER,
            "The economic development, low-income or Rule 4.S credit by which the amount was reduced, as a positive.",
            unit=DOLLARS,
            optional=True,
            signed=False,
        ),
    ),
)
FORECAST = Dataset(
    "delivery_forecast",
    "Delivery forecast",
    "Estimated deliveries to each RDM class, counting customers under their OASC and leaving out excluded ones.",
    (
        month_column("The month that is forecast."),
        _CLASS,
        Column("kwh", Kind.NUMBER, "Needed for a class billed per kWh.", "598000000", KWH, optional=True, signed=False),
        Column("kw", Kind.NUMBER, "Needed for a class billed per kW.", unit=KW, optional=True, signed=False),
    ),
    key=("month", "rdm_class"),
)
MIGRATIONS = Dataset(
    "rdm_migrations",
    "Customer migrations",
    "Moves from or to a flexible rate contract, and NYPA allocations that end or start, one row a customer.",
    (
        month_column("The first month in which the target changes."),
        _CLASS,
        Column("direction", Kind.CHOICE, "Into the class or out of it.", example="in", choices=("in", "out")),
        Column(
            "annual_revenue",
            Kind.NUMBER,
            "In: the revenue forecast under the contract. Out: those sales at full tariff rates.",
            example="370000.00",
            unit=DOLLARS,
            signed=False,
        ),
        Column("until", Kind.MONTH, "The last month. Leave it empty while it lasts.", optional=True),
    ),
)
OPENING = Dataset(
    "rdm_opening",
    "RDM opening balances",
    "The closing_balance (not the amount) of the last annual statement. Enter it only if that was not filed here.",
    (
        month_column("The month in which the Rate Year begins."),
        _CLASS,
        Column("balance", Kind.NUMBER, "Negative if owed to customers.", example="4700000.00", unit=DOLLARS),
    ),
    key=("month", "rdm_class"),
)
RATES = Dataset(
    "rdm_rates",
    "RDM rates already filed",
    "Earlier annual and interim rates. Enter only those that were not filed here.",
    (
        _CLASS,
        Column("kind", Kind.CHOICE, "The kind of statement.", example=ANNUAL, choices=(ANNUAL, INTERIM)),
        Column(
            "rate",
            Kind.NUMBER,
            "In dollars per kWh or kW. A credit is negative.",
            example="0.000363",
            plausible=Range("-100 to 100", likely="-10 to 10"),
            narrowed=_range_per_kwh,
        ),
        Column("start", Kind.MONTH, "Its first month.", example="2024-07"),
        Column("end", Kind.MONTH, "Its last month.", example="2025-06"),
    ),
    key=("rdm_class", "kind", "start"),
    partition="start",
)
BILLED = Dataset(
    "rdm_billed",
    "RDM amounts billed",
    "What the annual and interim rates collected. It is needed for each class and month in which a rate was in force.",
    (
        month_column("The month in which it was billed."),
        _CLASS,
        Column("amount", Kind.NUMBER, "A refund is negative.", example="71000.00", unit=DOLLARS),
    ),
)
