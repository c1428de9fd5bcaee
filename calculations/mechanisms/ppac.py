"""The Purchased Power Adjustment Charge of a municipal utility.

Costs and kWh are those of `ppac_lag_months` before the period. A summer month has one rate. A winter month has two,
which together recover the cost: one on the tiered class's kWh above the tier, and one on all other kWh. Revenue above
the tier is as entered, or else those sales × (the rounded Supplemental PPAC + the base cost at the sales level). An
average cost is rounded only where `average_cost_places` says so.

It warns when two rows carry the same kWh, when an entered revenue is over 10% from the derived one, and when sales
above the tier need more supplemental power than was bought. A supplemental cost with no kWh, or the reverse, is
refused.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Any

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Expr, step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Mechanism, Need, Preset
from calculations.engine.months import Month
from calculations.engine.numbers import fixed, readable
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.engine.publication import Fact, FilingType, Publication, Rate, Usage, all_classes, known_classes
from calculations.engine.ranges import FACTOR_OF_ADJUSTMENT, Range
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.units import DOLLARS, KWH, PER_KWH, RATIO
from portal.codes import bare_class

REVISED = date(2016, 5, 1)
LEAF_36 = Leaf("Massena", "PSC 2", "36", "Purchased Power Adjustment Charge", 6, REVISED, case_number="15-E-0307")
SUMMER, WINTER, BASE = map(
    LEAF_36.clause, ("Summer Period", "Winter Period, Supplemental Power", "Winter Period, Base")
)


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

PPAC = FigureKind(
    "ppac", "PPAC", PER_KWH, "(average cost − base cost) × factor of adjustment.", SUMMER, assumed=BRACKETS
)
SUPPLEMENTAL_PPAC = FigureKind(
    "supplemental_ppac", "Supplemental PPAC", PER_KWH, "As the PPAC, on supplemental power.", WINTER, assumed=BRACKETS
)
BASE_PPAC = FigureKind(
    "base_ppac",
    "Base PPAC",
    PER_KWH,
    "((cost − revenue above the tier) ÷ (kWh − sales above the tier × factor) − base cost) × factor.",
    BASE,
    assumed=BASE_APPLIES,
)
AVERAGE_COST = {
    PPAC: "Average cost of power",
    SUPPLEMENTAL_PPAC: "Average cost of supplemental power",
    BASE_PPAC: "Average cost of all other power",
}


def is_winter(period: Month, parameters: Parameters) -> bool:
    return period.number in parameters.setting(WINTER_MONTHS)


def _cost_month(period: Month, parameters: Parameters) -> Month:
    return period - parameters.setting(LAG)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    costs = [_cost_month(period, parameters)]
    winter = [Need(TIER_SALES, costs)] if is_winter(period, parameters) else []
    return [Need(POWER_COSTS, costs), *winter]


def compute(case: Case) -> Iterator[Figure]:
    case.assume(BILLED_MONTH)
    purchases = case.rows(POWER_COSTS, _cost_month(case.period, case.parameters))
    warn_of_repeated_kwh(case, purchases)
    supplemental = purchases.where(source="supplemental")
    if is_winter(case.period, case.parameters) and has_supplemental_power(case, supplemental):
        yield from winter_charges(case, purchases, supplemental)
    else:
        yield charge(case, PPAC, purchases.sum("amount"), purchases.sum("kwh"))


def charge(case: Case, kind: FigureKind, cost: Expr, kwh: Expr, sales: Expr | None = None) -> Figure:
    """Unless `sales` is given, the charge is taken to be billed on the purchases less losses."""
    average, places = cost / kwh, case.parameters.get(AVERAGE_PLACES)
    average_cost = step(
        AVERAGE_COST[kind], average.rounded(places) if places else average, unit=PER_KWH, cite=kind.cite
    )
    rate = (average_cost - case[BASE_COST_INPUT]) * case[FACTOR]
    return kind.of(rate, case.parameters.setting(PLACES), billed_on=kwh / case[FACTOR] if sales is None else sales)


def winter_charges(case: Case, purchases: Rows, supplemental: Rows) -> Iterator[Figure]:
    supplemental_kwh = supplemental.sum("kwh")
    sales = case.rows(TIER_SALES, _cost_month(case.period, case.parameters))
    above_tier = charge(
        case, SUPPLEMENTAL_PPAC, supplemental.sum("amount"), supplemental_kwh, sales.cell("normalized_kwh")
    )
    tier_input = step("Tier sales at system input", sales.cell("normalized_kwh") * case[FACTOR], unit=KWH, cite=BASE)
    if tier_input.value > supplemental_kwh.value:
        case.warn(
            f"Sales above the tier need {shown(tier_input)} kWh, but only {shown(supplemental_kwh)} kWh of "
            "supplemental power was bought. A thin supplemental month gives extreme rates."
        )
    revenue = tier_revenue(case, sales, above_tier)
    other_cost = step("Cost left for all other kWh", purchases.sum("amount") - revenue, unit=DOLLARS, cite=BASE)
    other_kwh = step("Purchases left for all other kWh", purchases.sum("kwh") - tier_input, unit=KWH, cite=BASE)
    yield above_tier
    yield charge(case, BASE_PPAC, other_cost, other_kwh)


def tier_revenue(case: Case, sales: Rows, above_tier: Figure) -> Expr:
    revenue = derived = sales.cell("normalized_kwh") * (above_tier.step + case[BASE_COST_SALES])
    if sales.only()["estimated_revenue"] is not None:
        revenue = sales.cell("estimated_revenue")
        if abs(revenue.value - derived.value) > abs(derived.value) * Fraction(1, 10):
            case.warn(
                f"tier_sales gives an estimated_revenue of ${fixed(revenue.value, 2, grouped=True)}, over 10% from the "
                f"${fixed(derived.value, 2, grouped=True)} that the rates yield. It must hold no distribution revenue."
            )
    return step("Revenue above the tier", revenue, unit=DOLLARS, cite=BASE, assumed=TIER_REVENUE)


def has_supplemental_power(case: Case, supplemental: Rows) -> bool:
    cost, kwh = supplemental.sum("amount").value, supplemental.sum("kwh").value
    (month,) = supplemental.months
    if bool(cost) != bool(kwh):
        raise supplemental.refusal(
            f"for {month} has a supplemental amount of ${readable(cost, least_places=2)} and "
            f"{readable(kwh)} supplemental kwh. Enter both, or neither."
        )
    if not cost:
        case.assume(NO_SUPPLEMENTAL)
        case.warn(f"power_costs has no supplemental power for {month}, so the summer formula is used.")
    return bool(cost)


def warn_of_repeated_kwh(case: Case, purchases: Rows) -> None:
    for kwh, count in sorted(Counter(row["kwh"] for row in purchases if row["kwh"]).items()):
        if count > 1:
            case.warn(
                f"{count} rows of power_costs for {purchases.months[0]} carry the same {readable(kwh)} kWh. "
                "Enter kwh once, on the energy row, or it is counted more than once."
            )


def publish(result: Result) -> Publication:
    case = result.case
    exempt = known_classes(case, case.parameters.setting(EXEMPT_CLASSES), EXEMPT_CLASSES.name)
    payers = [code for code in all_classes(case) if code not in exempt]
    line = "Purchased Power Adjustment Charge"
    if result.of(PPAC):
        rates = [Rate(result.figure(PPAC), line, payers, Usage("All kWh"))]
    else:
        tiered = tuple(known_classes(case, case.parameters.setting(TIER_CLASS), TIER_CLASS.name))
        if not tiered or not set(tiered) <= set(payers):
            message = "In winter the parameter tier_class must name a class that pays the PPAC."
            raise CaseRefusal(message, parameter=TIER_CLASS.name)
        tier, names = case[TIER_KWH], " and ".join(f"SC {bare_class(code)}" for code in tiered)
        bound = readable(tier.value).replace(",", "")
        above = Usage(f"{names} kWh above {shown(tier)}", tier_classes=tiered, above_kwh=bound)
        others = Usage(f"All kWh, except {above.description}", tier_classes=tiered, up_to_kwh=bound)
        rates = [
            Rate(result.figure(SUPPLEMENTAL_PPAC), "Supplemental Power PPAC", tiered, above),
            Rate(result.figure(BASE_PPAC), line, payers, others),
        ]
    notes = ["These charges apply to bills issued on the dates shown."]
    notes += [f"Service Classification No. {bare_class(code)} pays no PPAC." for code in exempt]
    return Publication(rates, list(statement_facts(result)), notes)


def statement_facts(result: Result) -> Iterator[Fact]:
    case = result.case
    base_cost = case[BASE_COST_INPUT]
    yield Fact("Costs are those billed to the utility in", _cost_month(case.period, case.parameters).label)
    yield Fact("Base cost of power at system input", shown(base_cost), PER_KWH)
    for figure in result.figures:
        average = result.step(AVERAGE_COST[figure.kind])
        yield Fact(average.name, fixed(average.value, figure.places + 2), PER_KWH)
        yield Fact("Difference from the base cost", fixed(average.value - base_cost.value, figure.places + 2), PER_KWH)
    yield Fact("Factor of adjustment", shown(case[FACTOR]))


PRINTED: dict[Parameter[Any], str] = {
    BASE_COST_INPUT: "0.016403",
    BASE_COST_SALES: "0.017109",
    FACTOR: "1.0431",
    WINTER_MONTHS: "11 12 1 2 3 4",
    TIER_KWH: "1500",
    PLACES: "6",
    TIER_CLASS: "1",
    EXEMPT_CLASSES: "8",
}

MECHANISM = Mechanism(
    name="ppac",
    title="Purchased Power Adjustment Charge",
    summary="Passes on the gap between a month's cost of power and the base cost. The period is the billing month.",
    leaf=LEAF_36,
    filing=FilingType("ppac", "Statement of Purchased Power Adjustment Charge", "PPAC", billed_by="issue_date"),
    datasets=(POWER_COSTS, TIER_SALES),
    parameters=(*PRINTED, LAG, AVERAGE_PLACES),
    figures=(PPAC, SUPPLEMENTAL_PPAC, BASE_PPAC),
    assumptions=(BILLED_MONTH, BRACKETS, BASE_APPLIES, TIER_REVENUE, NO_SUPPLEMENTAL),
    needs=needs,
    compute=compute,
    publish=publish,
    preset=Preset(
        [ParameterRow(parameter.name, "", value, REVISED) for parameter, value in PRINTED.items()],
        {"1": "Residential", "8": "Individual Service Agreements"},
    ),
)
