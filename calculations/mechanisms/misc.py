"""The Miscellaneous Charges factor: non-avoidable energy costs and benefits, shared among all delivery customers.

Costs are those of `cost_lag_months` before the period. An ancillary charge is refused unless it was incurred from
February 1, 2002 to June 30, 2007.
"""

from collections.abc import Iterator
from datetime import date

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Mechanism, Need
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.publication import Fact, FilingType, Publication, Rate, Usage, all_classes, dollars
from calculations.engine.ranges import ALLOWANCE
from calculations.engine.rows import Rows
from calculations.engine.units import DOLLARS, KWH, PER_KWH, RATIO
from calculations.mechanisms.common import leaf_105
from calculations.mechanisms.common.leaf_105 import BAD_DEBT_RATE, LEAF_105, cost_month

CLAUSE = LEAF_105.clause("Miscellaneous Charges Factor")
ANCILLARY = ("ancillary", "esco_ancillary")
FIRST_ANCILLARY_DAY, LAST_ANCILLARY_DAY = date(2002, 2, 1), date(2007, 6, 30)
NET_COST = "Net cost"

ALLOWANCES = Assumption("misc-allowances", "The bad debt and working capital rates are each a share of the net cost.")
PLACES = Assumption("misc-places", "The factor is stated to five places, like the leaf's other factors.")

COSTS = Dataset(
    "misc_costs",
    "Miscellaneous costs",
    "Non-avoidable costs and what offsets them, one row an item.",
    (
        month_column("The month in which the cost was booked."),
        Column("item", Kind.TEXT, "What it was for.", example="IPP contracts"),
        Column("kind", Kind.CHOICE, "Its kind.", "ipp", choices=("generation", "ipp", *ANCILLARY, "psc_adjustment")),
        Column("cost", Kind.NUMBER, "A benefit is negative.", example="950000.00", unit=DOLLARS),
        Column("offset", Kind.NUMBER, "Sales of the output, or the cost in the MPC.", "430000.00", DOLLARS, True),
        Column("incurred", Kind.DATE, "Required for the two ancillary kinds.", optional=True),
    ),
)
DELIVERY_SALES = Dataset(
    "delivery_sales",
    "Delivery sales forecast",
    "Estimated sales to all delivery customers, whoever supplies them.",
    (
        month_column("The collection month."),
        Column("kwh", Kind.NUMBER, "Sales that the factor is spread over.", "410000000", KWH, signed=False),
    ),
    key=("month",),
)

WORKING_CAPITAL_RATE = Parameter(
    "working_capital_rate",
    "Allowance for working capital",
    forms.FRACTION,
    "The share that is added to costs.",
    RATIO,
    plausible=ALLOWANCE,
)

AMOUNT = FigureKind(
    "misc_amount",
    "Amount to collect",
    DOLLARS,
    "Σ(cost − offset) × (1 + bad debt rate + working capital rate).",
    CLAUSE,
)
FACTOR = FigureKind("misc", "Miscellaneous Charges", PER_KWH, "That amount ÷ delivery kWh.", CLAUSE, assumed=PLACES)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    return [Need(COSTS, [cost_month(period, parameters)]), Need(DELIVERY_SALES, [period])]


def compute(case: Case) -> Iterator[Figure]:
    costs = case.rows(COSTS, cost_month(case.period, case.parameters))
    check_ancillary_dates(costs)
    net_cost = step(NET_COST, costs.sum("cost") - costs.sum("offset"), unit=DOLLARS, cite=CLAUSE)
    allowed = net_cost * (1 + case[BAD_DEBT_RATE] + case[WORKING_CAPITAL_RATE])
    amount = step("Net cost with allowances", allowed, unit=DOLLARS, cite=CLAUSE, assumed=ALLOWANCES)
    yield AMOUNT.of(amount, 2)
    yield FACTOR.spread(amount, case.rows(DELIVERY_SALES, case.period).cell("kwh"), 5)


def check_ancillary_dates(costs: Rows) -> None:
    wrong = [
        f"{row['item']} ({row.origin}) " + (f"was incurred on {day}" if day else "has no incurred date")
        for row in costs
        if row["kind"] in ANCILLARY
        and not ((day := row["incurred"]) and FIRST_ANCILLARY_DAY <= day <= LAST_ANCILLARY_DAY)
    ]
    if wrong:
        raise costs.refusal(
            f"may hold only ancillary charges incurred from {FIRST_ANCILLARY_DAY} to {LAST_ANCILLARY_DAY}, "
            f"but {'; '.join(wrong)}."
        )


def publish(result: Result) -> Publication:
    case = result.case
    facts = [
        Fact("Costs are those of", cost_month(case.period, case.parameters).label),
        Fact("Base cost in delivery rates", "None"),
        dollars("Costs less offsets", result.step(NET_COST).value),
        dollars("With the allowances for bad debts and working capital", result.figure(AMOUNT).step.value),
        Fact("Estimated delivery sales", shown(case.rows(DELIVERY_SALES, case.period).cell("kwh")), KWH),
        Fact("Average cost", result.figure(FACTOR).text, PER_KWH),
    ]
    rate = Rate(result.figure(FACTOR), FACTOR.title, all_classes(case), Usage("All kWh delivered"))
    return Publication([rate], facts, ["All delivery customers pay this factor, whoever supplies their energy."])


MECHANISM = Mechanism(
    name="misc",
    title="Miscellaneous Charges factor",
    summary="Passes non-avoidable energy costs to all delivery customers. The period is the collection month.",
    leaf=LEAF_105,
    filing=FilingType("misc", "Statement of Miscellaneous Charges", "MISC", billed_by="batch"),
    datasets=(COSTS, DELIVERY_SALES),
    parameters=(BAD_DEBT_RATE, WORKING_CAPITAL_RATE, leaf_105.COST_LAG, leaf_105.EFFECTIVE_BATCH),
    figures=(AMOUNT, FACTOR),
    assumptions=(ALLOWANCES, PLACES),
    needs=needs,
    compute=compute,
    publish=publish,
    term=leaf_105.batch_to_batch,
)
