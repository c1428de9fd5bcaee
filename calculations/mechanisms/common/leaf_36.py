"""The PPAC's leaf, with its assumed readings, datasets and parameters."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from calculations.engine import forms
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.figures import FigureKind
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.ranges import FACTOR_OF_ADJUSTMENT, Range
from calculations.engine.units import DOLLARS, KWH, PER_KWH, RATIO

REVISED = date(2016, 5, 1)
LEAF_36 = Leaf("Massena", "PSC 2", "36", "Purchased Power Adjustment Charge", 6, REVISED, case_number="15-E-0307")
SUMMER, WINTER, BASE = map(
    LEAF_36.clause, ("Summer Period", "Winter Period, Supplemental Power", "Winter Period, Base")
)


@dataclass(frozen=True)
class SeasonalFigure(FigureKind):
    """A rate that a utility's set-up puts on the bills of only some periods, or of none."""

    is_billed: Callable[[Month, Parameters], bool] = field(kw_only=True, compare=False)


def _has_winter(parameters: Parameters) -> bool:
    return bool(parameters.setting(WINTER_MONTHS))


BILLED_MONTH = Assumption("ppac-billed-month", "A cost belongs to the month in which the supplier billed it.")
BRACKETS = Assumption("ppac-brackets", "The factor of adjustment multiplies the average cost less the base cost.")
BASE_APPLIES = Assumption(
    "ppac-base",
    "The leaf breaks off. The Base PPAC is read like the summer one, and billed on all other kWh.",
    general="The Base PPAC is worked out like the summer one, and billed on all other kWh.",
    applies=_has_winter,
)
TIER_REVENUE = Assumption(
    "ppac-tier-revenue",
    "Revenue above the tier is the Supplemental PPAC plus the sales-level base cost, with no distribution revenue.",
    applies=_has_winter,
)
NO_SUPPLEMENTAL = Assumption(
    "ppac-no-supplemental", "A winter month with no supplemental power has one, summer, rate.", applies=_has_winter
)

POWER_COSTS = Dataset(
    "power_costs",
    "Purchased power costs",
    "Every power and transmission charge billed to the utility, one row a charge.",
    (
        month_column("The month in which the supplier billed it."),
        Column("supplier", Kind.TEXT, "Who billed it.", example="NYPA"),
        Column("source", Kind.CHOICE, "The kind of power.", example="base", choices=("base", "supplemental")),
        Column("charge", Kind.TEXT, "What it was for.", example="Hydro energy"),
        Column("amount", Kind.NUMBER, "A credit is negative.", example="205000.00", unit=DOLLARS),
        Column("kwh", Kind.NUMBER, "Entered once, on the energy row.", example="12000000", unit=KWH, optional=True),
    ),
)
TIER_SALES = Dataset(
    "tier_sales",
    "Sales above the winter tier",
    "Weather-normalized residential sales above the tier. Needed for winter bills only.",
    (
        month_column("The month of the costs that it goes with."),
        Column("normalized_kwh", Kind.NUMBER, "Sales above the tier.", example="4500000", unit=KWH, signed=False),
        Column("estimated_revenue", Kind.NUMBER, "Leave it empty to have it derived.", unit=DOLLARS, optional=True),
    ),
    key=("month",),
)


def has_no_winter(parameters: Parameters, key: str) -> bool:
    return not parameters.setting(WINTER_MONTHS)


_BASE_COST = Range("0 to 1", likely="0.002 to 0.15")
BASE_COST_INPUT = Parameter(
    "base_cost_input", "Base cost at system input", forms.NOT_NEGATIVE, unit=PER_KWH, plausible=_BASE_COST
)
BASE_COST_SALES = Parameter(
    "base_cost_sales",
    "Base cost at the sales level",
    forms.NOT_NEGATIVE,
    "As printed; it is never derived. Needed only with a winter split.",
    PER_KWH,
    waived=has_no_winter,
    plausible=_BASE_COST,
)
FACTOR = Parameter(
    "factor_of_adjustment",
    "Factor of adjustment",
    forms.POSITIVE,
    "Allows for losses.",
    RATIO,
    plausible=FACTOR_OF_ADJUSTMENT,
)
WINTER_MONTHS = Parameter(
    "winter_months",
    "Winter months",
    forms.MONTH_NUMBERS,
    "None means no winter split.",
    default="11 12 1 2 3 4",
    borrowed=True,
)
TIER_KWH = Parameter(
    "tier_kwh",
    "Winter tier",
    forms.POSITIVE,
    unit=KWH,
    default="1500",
    borrowed=True,
    waived=has_no_winter,
    plausible=Range("1 to 1,000,000", likely="100 to 10,000"),
)
PLACES = Parameter(
    "places",
    "Decimal places of the rate",
    forms.whole(0, 12),
    default="6",
    borrowed=True,
    plausible=Range(likely="4 to 8"),
)
TIER_CLASS = Parameter(
    "tier_class",
    "Class with the winter tier",
    forms.CLASSES,
    "Needed only with a winter split.",
    to_publish=True,
    waived=has_no_winter,
)
EXEMPT_CLASSES = Parameter("exempt_classes", "Classes that pay no PPAC", forms.CLASSES, to_publish=True)
LAG = Parameter(
    "ppac_lag_months",
    "Lag of power costs, in months",
    forms.whole(0, 12),
    "How many months before your bills the supplier billed the costs that they pass on.",
    default="1",
    reading_of=BILLED_MONTH,
    alternatives=("0", "2", "3"),
    plausible=Range(likely="0 to 3"),
)
AVERAGE_PLACES = Parameter(
    "average_cost_places",
    "Decimal places of the average cost",
    forms.or_none(forms.whole(3, 12)),
    "To which it is rounded before the factor of adjustment is applied. With none, it is not rounded.",
    default="none",
    reading_of=BRACKETS,
    alternatives=("4", "5", "6"),
)
