"""NYISO's hourly prices and loads, and the windows of hours that tariffs lay over them."""

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.holidays import holiday_dates
from calculations.engine.hours import local_time
from calculations.engine.parameters import Parameter
from calculations.engine.ranges import Range
from calculations.engine.series import Series, Window
from calculations.engine.units import PER_MWH

_HOUR = Column("time", Kind.TIME, "The beginning of the hour, in New York time.", example="2025-01-01 00:00")
_LBMP = Range("-100,000 to 100,000", likely="1 to 1,000")

PRICES = Dataset(
    "prices",
    "Day-ahead prices",
    "Hourly day-ahead zonal LBMP. NYISO's daily files, monthly archives and OASIS exports are taken as published.",
    (
        _HOUR,
        Column("zone", Kind.CODE, "The NYISO zone.", example="HUD VL"),
        Column(
            "lbmp", Kind.NUMBER, "The price, which may be negative.", example="31.25", unit=PER_MWH, plausible=_LBMP
        ),
    ),
    key=("zone", "time"),
    partition="time",
    bulk=True,
)
LOAD_SHAPES = Dataset(
    "load_shapes",
    "Load shapes",
    "Hourly load for each class or group; only its shape matters. NYISO's integrated load is taken as published.",
    (
        _HOUR,
        Column("class", Kind.CODE, "The name of the series.", example="HUD VL"),
        Column("load", Kind.NUMBER, "The load in that hour, in any one unit.", example="1050.4"),
    ),
    key=("class", "time"),
    partition="time",
    bulk=True,
)

LOAD_SHAPE = Parameter(
    "load_shape",
    "Load shape",
    forms.CODE,
    "The series in load_shapes that a class or group uses. Without it, the series of the same name.",
    key="class or group",
    optional=True,
)
TARIFF_HOLIDAYS = Parameter(
    "tariff_holidays",
    "Tariff holidays",
    forms.HOLIDAYS,
    "Days with no peak hours: by name, by yearly date (12-24) or by single date (2025-12-26).",
    default="new_year memorial independence labor thanksgiving christmas",
    assumed=Assumption(
        "tariff-holidays",
        "Unless tariff_holidays says otherwise, the holidays are New Year's, Memorial, Independence, Labor, "
        "Thanksgiving and Christmas Day, each on its own date even at a weekend.",
    ),
)


def load_of(case: Case, class_or_group: str, hours: range) -> Series:
    return case.hourly(LOAD_SHAPES, case.parameters.get(LOAD_SHAPE, class_or_group) or class_or_group, hours)


def window(case: Case, hours: range, start: int, end: int) -> Window:
    """The weekday window over hours of one month."""
    holidays = holiday_dates(case.parameters.setting(TARIFF_HOLIDAYS), local_time(hours[0]).year)
    return Window(hours, start, end, holidays)
