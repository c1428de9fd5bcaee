"""The Market Price Adjustment: what the Market Price Charge of three months ago over- or under-recovered.

The period's sales forecast names the groups, and each needs a row of recoveries. Bills show the REC/ZEC/ACP component
on the MPC's line, so take it out of `mpc_recovered`.
"""

from collections.abc import Iterator

from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Expr, step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.history import Filed, History, filed_for, overruled
from calculations.engine.mechanism import Mechanism, Need, Opening, Recovery
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.publication import Fact, Publication, Rate, Usage, dollars
from calculations.engine.rows import Rows
from calculations.engine.tables import Row, Table
from calculations.engine.units import DOLLARS, KWH, PER_KWH
from calculations.mechanisms.common import leaf_105
from calculations.mechanisms.common.leaf_105 import LEAF_105, SALES_FORECAST
from portal.codes import code_key

CLAUSE = LEAF_105.clause("Market Price Adjustment Factor")
LAG = 3
CARRIED = {"mpc_cost": ("mpc", "allocated_cost"), "mpa_due": ("mpa", "mpa_amount")}  # column: mechanism, figure

REMAINDER = Assumption("mpa-remainder", "What an earlier MPA failed to collect or refund is carried into this one.")


def amount_column(name: str, help: str, example: str, *, optional: bool = True) -> Column:
    return Column(name, Kind.NUMBER, help, example, DOLLARS, optional=optional)


RECOVERIES = Dataset(
    "mpc_recoveries",
    "MPC recoveries",
    "What each MPC Group was billed in a collection month, beside what it should have paid.",
    (
        month_column("The collection month that is reconciled."),
        SALES_FORECAST.column("group"),
        amount_column("mpc_cost", "The cost allocated to the group. Leave it empty if filed here.", "12835000.00"),
        amount_column("mpc_recovered", "MPC billed, without REC/ZEC/ACP or MPA.", "12790000.00", optional=False),
        amount_column("mpa_due", "What that month's MPA was to collect. Leave it empty if filed here.", "31000.00"),
        amount_column("mpa_recovered", "MPA billed. A refund is negative.", "30500.00"),
    ),
    key=("month", "group"),
)

AMOUNT = FigureKind(
    "mpa_amount",
    "Amount to collect",
    DOLLARS,
    "MPC cost − MPC recovered + MPA due − MPA recovered, all of three months before.",
    CLAUSE,
    key="group",
)
MPA = FigureKind("mpa", "Market Price Adjustment", PER_KWH, "The amount ÷ billed kWh.", CLAUSE, key="group")


def needs(period: Month, parameters: Parameters) -> list[Need]:
    return [Need(RECOVERIES, [period - LAG]), Need(SALES_FORECAST, [period])]


def compute(case: Case) -> Iterator[Figure]:
    sales, recoveries = case.rows(SALES_FORECAST, case.period), case.rows(RECOVERIES, case.period - LAG)
    groups = leaf_105.groups_of(sales)
    recoveries.check_known("group", groups, f"{SALES_FORECAST.name} for {case.period}")
    for group in groups:
        amount = unrecovered(case, group, recoveries.where(group=group))
        yield AMOUNT.of(amount, 2, group)
        yield MPA.spread(amount, sales.where(group=group).cell("billed_kwh"), 5, group)


def unrecovered(case: Case, group: str, own: Rows) -> Expr:
    row = own.only()
    if row["mpc_cost"] is None:
        raise own.refusal(
            f"has no mpc_cost for {own.scope} ({row.origin}), and none was carried from a filed Market Price Charge. "
            "Enter the cost that was allocated to the group."
        )
    if row["mpa_due"] and row["mpa_recovered"] is None:
        case.warn(
            f"mpc_recoveries has an mpa_due but no mpa_recovered for {own.scope}, so all of it is carried forward. "
            "If any was billed, enter it, or customers pay it twice."
        )
    of_mpc = own.cell("mpc_cost") - own.cell("mpc_recovered")
    of_mpa = own.sum("mpa_due") - own.sum("mpa_recovered")
    amount = step(f"MPC not recovered, {group}", of_mpc, unit=DOLLARS, cite=CLAUSE) + step(
        f"Earlier MPA not recovered, {group}", of_mpa, unit=DOLLARS, cite=CLAUSE, assumed=REMAINDER
    )
    return step(f"Amount before rounding, {group}", amount, unit=DOLLARS, cite=CLAUSE)


def carry(case: Case, history: History) -> Case:
    """`mpc_cost` and `mpa_due` are the `allocated_cost` and `mpa_amount` that were filed three months before."""
    month = case.period - LAG
    rows, notes = list(case.table(RECOVERIES).partitions.get(month, ())), []
    for column, (mechanism, figure) in CARRIED.items():
        if filed := filed_for(history, mechanism, month):
            rows, remarks = filled(rows, column, filed, figure)
            notes += remarks
        elif any(earlier.period < month for earlier in history.filed(mechanism)):
            notes.append(
                f"No {mechanism.upper()} is on file for {month.label}, though earlier ones are. "
                f"Its {column} is as entered in mpc_recoveries: make sure that it holds all that was owed."
            )
    return case.replacing(Table(RECOVERIES, rows), notes=notes)


def filled(rows: list[Row], column: str, filed: Filed, figure: str) -> tuple[list[Row], list[str]]:
    """The rows with one column as it was filed, and what staff should know about it."""
    amounts = {code_key(group): (group, amount) for group, amount in filed.values(figure).items()}
    result, notes = [], []
    for row in rows:
        if found := amounts.pop(code_key(row["group"]), None):
            notes += overruled(RECOVERIES.name, row, column, found[1], filed.origin)
            row = Row({**row.values, column: found[1]}, row.origin, {**(row.carried or {}), column: filed.origin})
        result.append(row)
    notes += [
        f"{filed.origin} set a {column} of {amount} for the group {group}, which has no row in mpc_recoveries "
        f"for {filed.period}. That amount is not reconciled."
        for group, amount in amounts.values()
        if amount
    ]
    return result, notes


def publish(result: Result) -> Publication:
    case, month = result.case, result.case.period - LAG
    payers = leaf_105.classes_by_group(case, [figure.key for figure in result.of(MPA)])
    usage = Usage("All kWh", full_service_only=True)
    facts = [Fact("Costs and recoveries are those of", month.label)]
    for group in payers:
        own = case.rows(RECOVERIES, month).where(group=group)
        sales = case.rows(SALES_FORECAST, case.period).where(group=group)
        facts += [
            dollars(f"MPC cost, group {group}", own.sum("mpc_cost").value),
            dollars(f"MPC recovered, group {group}", own.sum("mpc_recovered").value),
            dollars(f"Earlier MPA left, group {group}", result.step(f"Earlier MPA not recovered, {group}").value),
            dollars(f"To collect or (if negative) refund, group {group}", result.figure(AMOUNT, group).step.value),
            Fact(f"Estimated billed sales, group {group}", shown(sales.cell("billed_kwh")), KWH),
        ]
    return Publication([Rate(figure, MPA.title, payers[figure.key], usage) for figure in result.of(MPA)], facts)


MECHANISM = Mechanism(
    name="mpa",
    title="Market Price Adjustment",
    summary="Reconciles each MPC Group's recoveries and cost, three months on. The period is the collection month.",
    leaf=LEAF_105,
    filing=leaf_105.MARKET_PRICE_STATEMENT,
    datasets=(RECOVERIES, SALES_FORECAST),
    parameters=(leaf_105.EFFECTIVE_BATCH, leaf_105.MPC_GROUP),
    figures=(AMOUNT, MPA),
    assumptions=(REMAINDER,),
    needs=needs,
    compute=compute,
    publish=publish,
    term=leaf_105.batch_to_batch,
    carry=carry,
    requires=("mpc",),
    recoveries=(
        Recovery(RECOVERIES, "mpc_recovered", ("mpc",), "group", leaf_105.MPC_GROUP),
        Recovery(RECOVERIES, "mpa_recovered", ("mpa",), "group"),
    ),
    openings=(
        Opening(
            RECOVERIES,
            "For each of the three months before your first statement here, enter every group's mpc_cost and mpa_due.",
        ),
    ),
)
