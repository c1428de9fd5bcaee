"""The Miscellaneous Charges factor: non-avoidable energy costs and benefits, shared among all delivery customers.

Costs are those of `cost_lag_months` before the period. An ancillary charge is refused unless it was incurred from
February 1, 2002 to June 30, 2007.

Where the account is kept, each factor also trues up the bills of three months before. The opening balance goes with
the account's third month.
"""

from collections.abc import Iterator
from datetime import date

from calculations.engine import forms
from calculations.engine.accounts import AccountMonth, Ledger
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Basis, Constant, Expr, step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Mechanism, Need, Recovery
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.publication import Fact, FilingType, Publication, Rate, Usage, all_classes, dollars
from calculations.engine.ranges import ALLOWANCE
from calculations.engine.rows import Rows
from calculations.engine.units import DOLLARS, KWH, PER_KWH, RATIO
from calculations.mechanisms.common import leaf_105
from calculations.mechanisms.common.keeping import Keeping, cost_months, unprovided
from calculations.mechanisms.common.leaf_105 import BAD_DEBT_RATE, LEAF_105, cost_month

CLAUSE = LEAF_105.clause("Miscellaneous Charges Factor")
ANCILLARY = ("ancillary", "esco_ancillary")
FIRST_ANCILLARY_DAY, LAST_ANCILLARY_DAY = date(2002, 2, 1), date(2007, 6, 30)
NET_COST = "Net cost"
_LAG = 3

ALLOWANCES = Assumption("misc-allowances", "The bad debt and working capital rates are each a share of the net cost.")
PLACES = Assumption("misc-places", "The factor is stated to five places, like the leaf's other factors.")
_TRUED_UP = Assumption(
    "misc-true-up",
    "The leaf prints no reconciliation. Where the account is kept, what the factor collected too much or too little, "
    "and any adjustment, goes into the factor of three months later, without interest.",
    applies=lambda parameters: False,  # no parameter decides it: it comes with the account
)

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
BILLED = Dataset(
    "misc_billed",
    "Miscellaneous Charges billed",
    "What the factor collected. Needed only where the account is kept.",
    (
        month_column("The collection month."),
        Column("amount", Kind.NUMBER, "A refund is negative.", example="520000.00", unit=DOLLARS),
    ),
    key=("month",),
    occasional=True,
)
_KEEPING = Keeping(
    "misc", "Miscellaneous Charges", "misc", "Miscellaneous Charges account", Basis(CLAUSE, _TRUED_UP), (COSTS, BILLED)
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
TRUE_UP = FigureKind(
    "misc_true_up",
    "True-up",
    DOLLARS,
    "Where the account is kept: its balance of three months before, less what the two factors since are to collect.",
    CLAUSE,
    assumed=_TRUED_UP,
)
FACTOR = FigureKind(
    "misc", "Miscellaneous Charges", PER_KWH, "That amount, with any true-up, ÷ delivery kWh.", CLAUSE, assumed=PLACES
)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    return [Need(COSTS, [cost_month(period, parameters)]), Need(DELIVERY_SALES, [period])]


def compute(case: Case) -> Iterator[Figure | AccountMonth]:
    costs = case.rows(COSTS, cost_month(case.period, case.parameters))
    check_ancillary_dates(costs)
    net_cost = step(NET_COST, costs.sum("cost") - costs.sum("offset"), unit=DOLLARS, cite=CLAUSE, id="net_cost")
    allowed = net_cost * (1 + case[BAD_DEBT_RATE] + case[WORKING_CAPITAL_RATE])
    amount: Expr = step(
        "Net cost with allowances", allowed, unit=DOLLARS, cite=CLAUSE, assumed=ALLOWANCES, id="with_allowances"
    )
    yield AMOUNT.of(amount, 2)
    if _KEEPING.is_kept(case, case.period - _LAG):
        ledger = _ledger(case)
        true_up = TRUE_UP.of(unprovided(ledger, case.period - _LAG, _LAG), 2)
        amount += true_up.step
        yield true_up
        yield from ledger.worked_out()
    yield FACTOR.spread(amount, case.rows(DELIVERY_SALES, case.period).cell("kwh"), 5)


def _ledger(case: Case) -> Ledger:
    number, first = case.parameters.number, _KEEPING.first_month(case) or case.period

    def owed(month: Month) -> Expr:
        if not (months := cost_months(case.parameters, leaf_105.COST_LAG, first, month)):
            return Constant(0)
        costs = case.rows(COSTS, *months)
        check_ancillary_dates(costs)
        net_cost = step(
            f"{NET_COST}, {month}",
            costs.sum("cost") - costs.sum("offset"),
            unit=DOLLARS,
            cite=CLAUSE,
            id=("net_cost", month),
        )
        return net_cost * (1 + number(BAD_DEBT_RATE, month=month) + number(WORKING_CAPITAL_RATE, month=month))

    entries = _KEEPING.books(case).entries(_KEEPING.name)
    return _KEEPING.ledger(entries, owed, lambda month: case.rows(BILLED, month).cell("amount"))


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


def _rates(result: Result) -> list[Rate]:
    return [Rate(result.figure(FACTOR), FACTOR.title, all_classes(result.case), Usage("All kWh delivered"))]


def publish(result: Result) -> Publication:
    case = result.case
    facts = [
        Fact("Costs are those of", cost_month(case.period, case.parameters).label, id="months"),
        Fact("Base cost in delivery rates", "None", id="base-cost"),
        dollars("Costs less offsets", result.step("net_cost").value, id="net-cost"),
        dollars("With the allowances for bad debts and working capital", result.figure(AMOUNT).step.value, id="amount"),
        *(
            dollars(f"True-up of {(case.period - _LAG).label}", each.step.value, id="true-up")
            for each in result.of(TRUE_UP)
        ),
        Fact("Estimated delivery sales", shown(case.rows(DELIVERY_SALES, case.period).cell("kwh")), KWH, id="sales"),
        Fact("Average cost", result.figure(FACTOR).text, PER_KWH, id="average-cost"),
    ]
    return Publication(
        _rates(result), facts, ["All delivery customers pay this factor, whoever supplies their energy."]
    )


MECHANISM = Mechanism(
    name="misc",
    title="Miscellaneous Charges factor",
    summary="Passes non-avoidable energy costs to all delivery customers. The period is the collection month.",
    leaf=LEAF_105,
    filing=FilingType("misc", "Statement of Miscellaneous Charges", "MISC", billed_by="batch"),
    datasets=(COSTS, DELIVERY_SALES, BILLED, *_KEEPING.datasets),
    parameters=(BAD_DEBT_RATE, WORKING_CAPITAL_RATE, leaf_105.COST_LAG, leaf_105.EFFECTIVE_BATCH),
    figures=(AMOUNT, TRUE_UP, FACTOR),
    assumptions=(ALLOWANCES, PLACES, _TRUED_UP),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=_rates,
    term=leaf_105.batch_to_batch,
    accounts=(
        _KEEPING.declare(
            lambda case: _ledger(case).through(case.period),
            Recovery(BILLED, "amount", ("misc",), ""),
            "Owed is the net cost, with allowances, that the month's bills pass on. Billed is what they collected.",
            assumptions=(_TRUED_UP,),
        ),
    ),
)
