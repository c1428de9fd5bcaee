"""The customer data behind a ReCharge New York split."""

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.units import KW, KWH

_ACCOUNT = Column("account", Kind.ACCOUNT, "The account number. Leading zeros count.", example="00417")

ALLOCATIONS = Dataset(
    "rny_allocations",
    "ReCharge NY allocations",
    "Each account's allocations, one row a spell. A change of allocation ends one spell and starts another.",
    (
        _ACCOUNT,
        Column("awarded_kw", Kind.NUMBER, "The Awarded Allocation.", "2000", KW, signed=False),
        Column("accepted_kw", Kind.NUMBER, "The Accepted Allocation, at most the award.", "1500", KW, signed=False),
        Column("start", Kind.DATE, "The spell's first day.", example="2024-07-01"),
        Column("end", Kind.DATE, "Its last day. Leave it empty while it runs.", optional=True),
    ),
    key=("account", "start"),
    partition="account",
    customer_data=True,
)
BILLS = Dataset(
    "rny_bills",
    "ReCharge NY bills",
    "Each participant's billing periods, with its metered demand and energy.",
    (
        _ACCOUNT,
        Column("start", Kind.DATE, "The bill's first day.", example="2024-12-09"),
        Column("end", Kind.DATE, "Its last day.", example="2025-01-08"),
        Column("demand_kw", Kind.NUMBER, "The highest metered demand.", "2400", KW, signed=False),
        Column("kwh", Kind.NUMBER, "May be empty if interval-billed.", "950000", KWH, optional=True),
        Column("interval_billed", Kind.CHOICE, "Whether it is billed by the hour.", "no", choices=("yes", "no")),
        Column(
            "summer_peak_kw",
            Kind.NUMBER,
            "The highest demand in the billing period that held last summer's NYCA peak hour.",
            example="2600",
            unit=KW,
            signed=False,
        ),
    ),
    key=("account", "end"),
    partition="end",
    customer_data=True,
)
INTERVALS = Dataset(
    "meter_intervals",
    "Meter intervals",
    "Readings, hourly or finer, that cover every interval-billed period.",
    (
        _ACCOUNT,
        Column("time", Kind.TIME, "The beginning of the interval, in New York time.", example="2025-01-01 00:15"),
        Column("kwh", Kind.NUMBER, "The energy used in the interval.", example="412.5", unit=KWH),
    ),
    key=("account", "time"),
    partition="time",
    bulk=True,
    sub_hourly=True,
    customer_data=True,
)
