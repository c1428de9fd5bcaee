"""The Purchased Power Adjustment Charge of a municipal utility.

Costs and kWh are those of `ppac_lag_months` before the period. A summer month has one rate. A winter month has two,
which together recover the cost: one on the tiered class's kWh above the tier, and one on all other kWh. Revenue above
the tier is as entered, or else those sales × (the rounded Supplemental PPAC + the base cost at the sales level). An
average cost is rounded only where `average_cost_places` says so.

It warns when two rows carry the same kWh, when an entered revenue is over 10% from the derived one, and when sales
above the tier need more supplemental power than was bought. A supplemental cost with no kWh, or the reverse, is
refused.

A utility that keeps the account and names `reconciliation_months` also bills a surcharge or credit in those months, on
a line of its own and on the kWh of both tiers. The statement shows the charge without it, its derivation, and the two
together, as 21 NYCRR 452.4(b) asks. What the surcharge collects too much or too little stays in the account for the
next year.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from calculations.engine.accounts import AccountMonth
from calculations.engine.case import Case
from calculations.engine.explanation import shown
from calculations.engine.expressions import Expr, step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Mechanism, Need, Preset
from calculations.engine.months import Month
from calculations.engine.numbers import fixed, readable
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.engine.publication import Fact, FilingType, Publication, Rate, Usage, all_classes, known_classes
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.units import DOLLARS, KWH, PER_KWH
from calculations.mechanisms.common import reconciliation
from calculations.mechanisms.common.leaf_36 import (
    AVERAGE_PLACES,
    BASE,
    BASE_APPLIES,
    BASE_COST_INPUT,
    BASE_COST_SALES,
    BILLED_MONTH,
    BRACKETS,
    EXEMPT_CLASSES,
    FACTOR,
    LAG,
    LEAF_36,
    NO_SUPPLEMENTAL,
    PLACES,
    POWER_COSTS,
    REVISED,
    SUMMER,
    TIER_CLASS,
    TIER_KWH,
    TIER_REVENUE,
    TIER_SALES,
    WINTER,
    WINTER_MONTHS,
    SeasonalFigure,
)
from calculations.mechanisms.common.reconciliation import SURCHARGE, SURCHARGE_LINE, with_surcharge
from portal.codes import bare_class


def is_winter(period: Month, parameters: Parameters) -> bool:
    return period.number in parameters.setting(WINTER_MONTHS)


def _is_summer(period: Month, parameters: Parameters) -> bool:
    return not is_winter(period, parameters)


PPAC = SeasonalFigure(
    "ppac",
    "PPAC",
    PER_KWH,
    "(average cost − base cost) × factor of adjustment.",
    SUMMER,
    assumed=BRACKETS,
    is_billed=_is_summer,
)
SUPPLEMENTAL_PPAC = SeasonalFigure(
    "supplemental_ppac",
    "Supplemental PPAC",
    PER_KWH,
    "As the PPAC, on supplemental power.",
    WINTER,
    assumed=BRACKETS,
    is_billed=is_winter,
)
BASE_PPAC = SeasonalFigure(
    "base_ppac",
    "Base PPAC",
    PER_KWH,
    "((cost − revenue above the tier) ÷ (kWh − sales above the tier × factor) − base cost) × factor.",
    BASE,
    assumed=BASE_APPLIES,
    is_billed=is_winter,
)
AVERAGE_COST: dict[FigureKind, str] = {
    PPAC: "Average cost of power",
    SUPPLEMENTAL_PPAC: "Average cost of supplemental power",
    BASE_PPAC: "Average cost of all other power",
}


def _cost_month(period: Month, parameters: Parameters) -> Month:
    return period - parameters.setting(LAG)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    costs = [_cost_month(period, parameters)]
    winter = [Need(TIER_SALES, costs)] if is_winter(period, parameters) else []
    return [Need(POWER_COSTS, costs), *winter]


def compute(case: Case) -> Iterator[Figure | AccountMonth]:
    charges = list(_charges(case))
    yield from (*charges, *reconciliation.surcharge(case, charges))


def _charges(case: Case) -> Iterator[Figure]:
    case.assume(BILLED_MONTH)
    purchases = case.rows(POWER_COSTS, _cost_month(case.period, case.parameters))
    warn_of_repeated_kwh(case, purchases)
    supplemental = purchases.where(source="supplemental")
    if is_winter(case.period, case.parameters) and has_supplemental_power(case, supplemental):
        yield from winter_charges(case, purchases, supplemental)
    else:
        yield charge(case, PPAC, purchases.sum("amount"), purchases.sum("kwh"))


def charge(case: Case, kind: FigureKind, cost: Expr, kwh: Expr, sales: Expr | None = None) -> Figure:
    """The charge per kWh: the average cost less the base cost, times the Factor of Adjustment.

    Unless `sales` is given, the charge is taken to be billed on the purchases less losses.
    """
    average, places = cost / kwh, case.parameters.get(AVERAGE_PLACES)
    average_cost = step(
        AVERAGE_COST[kind],
        average.rounded(places) if places else average,
        unit=PER_KWH,
        cite=kind.cite,
        id=("average_cost", kind.name),
    )
    rate = (average_cost - case[BASE_COST_INPUT]) * case[FACTOR]
    return kind.of(rate, case.parameters.setting(PLACES), billed_on=kwh / case[FACTOR] if sales is None else sales)


def winter_charges(case: Case, purchases: Rows, supplemental: Rows) -> Iterator[Figure]:
    supplemental_kwh = supplemental.sum("kwh")
    sales = case.rows(TIER_SALES, _cost_month(case.period, case.parameters))
    above_tier = charge(
        case, SUPPLEMENTAL_PPAC, supplemental.sum("amount"), supplemental_kwh, sales.cell("normalized_kwh")
    )
    tier_input = step(
        "Tier sales at system input", sales.cell("normalized_kwh") * case[FACTOR], unit=KWH, cite=BASE, id="tier_input"
    )
    if tier_input.value > supplemental_kwh.value:
        case.warn(
            f"Sales above the tier need {shown(tier_input)} kWh, but only {shown(supplemental_kwh)} kWh of "
            "supplemental power was bought. A thin supplemental month gives extreme rates."
        )
    revenue = tier_revenue(case, sales, above_tier)
    other_cost = step(
        "Cost left for all other kWh", purchases.sum("amount") - revenue, unit=DOLLARS, cite=BASE, id="other_cost"
    )
    other_kwh = step(
        "Purchases left for all other kWh", purchases.sum("kwh") - tier_input, unit=KWH, cite=BASE, id="other_kwh"
    )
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
    return step("Revenue above the tier", revenue, unit=DOLLARS, cite=BASE, assumed=TIER_REVENUE, id="tier_revenue")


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


def _rates(result: Result) -> list[Rate]:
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
    if result.of(SURCHARGE):
        rates.append(Rate(result.figure(SURCHARGE), SURCHARGE_LINE, payers, Usage("All kWh")))
    return rates


def publish(result: Result) -> Publication:
    case, rates = result.case, _rates(result)
    exempt = known_classes(case, case.parameters.setting(EXEMPT_CLASSES), EXEMPT_CLASSES.name)
    notes = ["These charges apply to bills issued on the dates shown."]
    if result.of(SURCHARGE):
        notes.append("The reconciliation surcharge or credit is billed in addition to the PPAC, on a line of its own.")
    notes += [f"Service Classification No. {bare_class(code)} pays no PPAC." for code in exempt]
    return Publication(rates, list(statement_facts(result)), notes)


def statement_facts(result: Result) -> Iterator[Fact]:
    case = result.case
    base_cost = case[BASE_COST_INPUT]
    yield Fact("Costs are those billed to the utility in", _cost_month(case.period, case.parameters).label, id="months")
    yield Fact("Base cost of power at system input", shown(base_cost), PER_KWH, id="base-cost")
    charges = [figure for figure in result.figures if figure.kind in AVERAGE_COST]
    for figure in charges:
        average = result.step(("average_cost", figure.kind.name))
        yield Fact(
            AVERAGE_COST[figure.kind],
            fixed(average.value, figure.places + 2),
            PER_KWH,
            id=f"average-cost:{figure.kind.name}",
        )
        yield Fact(
            "Difference from the base cost",
            fixed(average.value - base_cost.value, figure.places + 2),
            PER_KWH,
            id="difference",
        )
    yield Fact("Factor of adjustment", shown(case[FACTOR]), id="factor")
    if result.of(SURCHARGE):
        yield from (
            Fact(
                f"{each.kind.title} without the surcharge", each.text, PER_KWH, id=f"without-surcharge:{each.kind.name}"
            )
            for each in charges
        )
        yield from reconciliation.derivation(result)
        together = (result.figure(with_surcharge(each.kind)) for each in charges)
        yield from (
            Fact(each.kind.title, each.text, PER_KWH, id=f"with-surcharge:{each.kind.name}") for each in together
        )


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
    datasets=(
        POWER_COSTS,
        TIER_SALES,
        reconciliation.BILLED,
        reconciliation.FORECAST,
        *reconciliation.KEEPING.datasets,
    ),
    parameters=(*PRINTED, LAG, AVERAGE_PLACES, reconciliation.FISCAL_YEAR_START, reconciliation.SPREAD_MONTHS),
    figures=(*AVERAGE_COST, reconciliation.BALANCE, SURCHARGE, *map(with_surcharge, AVERAGE_COST)),
    assumptions=(BILLED_MONTH, BRACKETS, BASE_APPLIES, TIER_REVENUE, NO_SUPPLEMENTAL, reconciliation.METHOD),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=_rates,
    accounts=(reconciliation.ACCOUNT,),
    preset=Preset(
        [ParameterRow(parameter.name, "", value, REVISED) for parameter, value in PRINTED.items()],
        {"1": "Residential", "8": "Individual Service Agreements"},
    ),
)
