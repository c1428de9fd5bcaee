"""The yearly REC/ZEC/ACP component of the Market Price Charge.

The reconciliation needs eleven actual months, April to February, and a forecast or an actual for March. With no
recoveries at all it is zero, with a warning. The sales forecast must hold every group in each of the coming twelve
months. Full-service customers of every class pay the one rate.

Where the account is kept, the reconciliation is its balance at the end of March, and no carry-over is read.
"""

from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction

from calculations.engine.accounts import AccountMonth, Ledger
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Basis, Constant, Expr, step, total
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.history import Filed, History, filed_for, overruled
from calculations.engine.mechanism import Mechanism, Need, Opening, Recovery
from calculations.engine.months import Month, months_text
from calculations.engine.numbers import as_decimal
from calculations.engine.parameters import Parameters
from calculations.engine.publication import EffectiveSpan, Fact, Publication, Rate, Usage, all_classes, dollars
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import Row, Table
from calculations.engine.units import DOLLARS, KWH, PER_KWH
from calculations.mechanisms.common import leaf_105
from calculations.mechanisms.common.keeping import Keeping
from calculations.mechanisms.common.leaf_105 import BAD_DEBT_RATE, LEAF_105, MPC_LINE, SALES_FORECAST

CLAUSE = LEAF_105.clause("REC/ZEC/ACP component")
APRIL_BATCH = 8
YEAR_COST, YEAR_SALES = "Coming year's costs with bad debts", "Estimated billed sales"

CARRY_OVER = Assumption(
    "clean-energy-carry-over",
    "The reconciliation includes last April's, and the error in last year's forecast month. "
    "Without them a shortfall would be collected, refunded and collected again.",
)

COSTS = Dataset(
    "clean_energy_costs",
    "REC, ZEC and ACP costs",
    "The coming year's expected purchases, one row an item.",
    (
        month_column("The April in which the year begins."),
        Column("program", Kind.CHOICE, "What is bought.", example="ZEC", choices=("REC", "ZEC", "ACP")),
        Column("amount", Kind.NUMBER, "The cost for the whole year.", example="8900000.00", unit=DOLLARS),
    ),
)
RECOVERIES = Dataset(
    "clean_energy_recoveries",
    "REC/ZEC/ACP recoveries",
    "Each month's cost and what was billed for it, April to March. There are none in the first year.",
    (
        month_column("The month of the cost and the billing."),
        Column("cost", Kind.NUMBER, "Before the allowance for bad debts.", example="790000.00", unit=DOLLARS),
        Column("recovered", Kind.NUMBER, "Billed through this component.", example="785000.00", unit=DOLLARS),
        Column("basis", Kind.CHOICE, "Only March may be a forecast.", "actual", choices=("actual", "forecast")),
    ),
    key=("month",),
)
CARRYOVER = Dataset(
    "clean_energy_carryover",
    "REC/ZEC/ACP carry-over",
    "What last April's statement left over. Enter it only if that statement was not filed here.",
    (
        month_column("The April in which the new rate begins."),
        Column("prior_reconciliation", Kind.NUMBER, "Last April's filed reconciliation.", "-150000.00", DOLLARS),
        Column(
            "forecast_true_up", Kind.NUMBER, "Its forecast month's actual shortfall less the forecast.", "0", DOLLARS
        ),
    ),
    key=("month",),
)
_KEEPING = Keeping("clean-energy", "REC/ZEC/ACP", "clean_energy", "REC/ZEC/ACP account", Basis(CLAUSE), (RECOVERIES,))

RECONCILIATION = FigureKind(
    "reconciliation",
    "Reconciliation",
    DOLLARS,
    "Σ over the past twelve months of (cost × (1 + that month's bad debt rate) − recovered), plus the carry-over.",
    CLAUSE,
)
COMPONENT = FigureKind(
    "clean_energy",
    "REC/ZEC/ACP component",
    PER_KWH,
    "(the coming year's costs × (1 + bad debt rate) + reconciliation) ÷ its billed kWh.",
    CLAUSE,
)


def past_year(period: Month) -> tuple[Month, ...]:
    return (period - 12).through(period - 1)


def coming_year(period: Month) -> tuple[Month, ...]:
    return period.through(period + 11)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    return [
        Need(COSTS, [period]),
        Need(SALES_FORECAST, coming_year(period)),
        Need(RECOVERIES, [period - 13, *past_year(period)], optional=True),
        Need(CARRYOVER, [period], optional=True),
    ]


def compute(case: Case) -> Iterator[Figure | AccountMonth]:
    costs = case.rows(COSTS, case.period).sum("amount") * (1 + case[BAD_DEBT_RATE])
    if _KEEPING.is_kept(case, case.period):
        ledger = _ledger(case, may_be_forecast=case.period - 1)
        case.assume(CARRY_OVER)
        balance: Expr = ledger.part("opening", case.period)
        yield from ledger.worked_out()
    else:
        balance = reconciliation(case)
    yield RECONCILIATION.of(balance, 2)
    year_cost = step(YEAR_COST, costs, unit=DOLLARS, cite=CLAUSE, id="year_cost")
    yield COMPONENT.spread(year_cost + balance, billed_sales(case), 5)


def _ledger(case: Case, may_be_forecast: Month | None = None) -> Ledger:
    def owed(month: Month) -> Expr:
        own = case.rows(RECOVERIES, month)
        if own.only()["basis"] == "forecast" and month != may_be_forecast:
            raise own.refusal(f"has only a forecast for {month}. The account needs that month's actual figures.")
        return own.cell("cost") * (1 + case.parameters.number(BAD_DEBT_RATE, month=month))

    entries = _KEEPING.books(case).entries(_KEEPING.name)
    return _KEEPING.ledger(entries, owed, lambda month: case.rows(RECOVERIES, month).cell("recovered"))


def billed_sales(case: Case) -> Expr:
    sales = case.rows(SALES_FORECAST, *coming_year(case.period))
    for group in leaf_105.groups_of(sales):
        if missing := set(sales.months) - {row["month"] for row in sales.where(group=group)}:
            raise sales.refusal(f"has no row for the group {group} in {months_text(missing)}.")
    return step(YEAR_SALES, sales.sum("billed_kwh"), unit=KWH, cite=CLAUSE, id="year_sales")


def reconciliation(case: Case) -> Expr:
    months, carried = past_year(case.period), case.find(CARRYOVER, case.period)
    if not case.find(RECOVERIES, *months):
        unused = " The row in clean_energy_carryover is not used." if carried else ""
        case.warn(
            f"clean_energy_recoveries has no rows for {months_text(months)}, so the reconciliation is zero, "
            f"as in a first year.{unused}"
        )
        return Constant(0, "Nothing to reconcile", DOLLARS, id="nothing_to_reconcile")
    recoveries = case.rows(RECOVERIES, *months)
    if early := [row["month"] for row in recoveries if row["basis"] == "forecast" and row["month"] != months[-1]]:
        raise recoveries.refusal(
            f"has a forecast for {months_text(early)}. {months_text(months[:-1])} must be actual; "
            f"only {months[-1]} may be a forecast."
        )
    if not carried:
        raise carried.refusal(
            f"has no row for {case.period}. Where there are recoveries, enter last April's filed reconciliation "
            "and the true-up of its forecast month, even if they are 0."
        )
    if carried.only().carried:
        case.find(RECOVERIES, case.period - 13)  # the true-up came from this row, so the run relies on it
    left_over = carried.cell("prior_reconciliation") + carried.cell("forecast_true_up")
    amount = total(shortfall(case, month) for month in months) + step(
        "Carried over from last April", left_over, unit=DOLLARS, cite=CLAUSE, assumed=CARRY_OVER, id="carried_over"
    )
    return step(
        "Reconciliation before rounding", amount, unit=DOLLARS, cite=CLAUSE, id="reconciliation_before_rounding"
    )


def shortfall(case: Case, month: Month) -> Expr:
    own = case.rows(RECOVERIES, month)
    formula = own.cell("cost") * (1 + case.parameters.number(BAD_DEBT_RATE, month=month)) - own.cell("recovered")
    return step(
        f"Under-recovery, {month} ({own.only()['basis']})",
        formula,
        unit=DOLLARS,
        cite=CLAUSE,
        id=("under_recovery", month, own.only()["basis"]),
    )


def carry(case: Case, history: History) -> Case:
    """The carry-over comes from last April's filing and the actual for the March that it forecast."""
    if (first := _KEEPING.first_month(case)) and first <= case.period:
        return case
    filed = filed_for(history, MECHANISM.name, case.period - 12)
    if filed is None:
        skipped = any(earlier.period < case.period for earlier in history.filed(MECHANISM.name))
        note = (
            f"No REC/ZEC/ACP component is on file for {(case.period - 12).label}, though earlier ones are. "
            "The carry-over is as entered: make sure that it holds all that was owed."
        )
        return case.replacing(notes=[note] if skipped else [])
    if not case.find(RECOVERIES, *past_year(case.period)):
        raise CaseRefusal(
            f"clean_energy_recoveries has no rows for {months_text(past_year(case.period))}. "
            f"{filed.origin} set a rate for those months, which must now be reconciled.",
            dataset=RECOVERIES.name,
        )
    if filed.entered:
        return _with_entered_carry_over(case, filed)
    values = {
        "prior_reconciliation": filed.values(RECONCILIATION.name)[""],
        "forecast_true_up": as_decimal(true_up(case, filed)),
    }
    origins = {
        "prior_reconciliation": filed.origin,
        "forecast_true_up": filed.origin._replace(file=f"{filed.origin.file} and the actuals for {case.period - 13}"),
    }
    notes = [
        note
        for entered in case.find(CARRYOVER, case.period)
        for column, value in values.items()
        for note in overruled(CARRYOVER.name, entered, column, value, origins[column])
    ]
    return case.replacing(Table(CARRYOVER, [Row({"month": case.period, **values}, filed.origin, origins)]), notes=notes)


def _with_entered_carry_over(case: Case, filed: Filed) -> Case:
    """A statement that was entered has no forecast to true up, so staff give the carry-over."""
    rows, column = case.find(CARRYOVER, case.period), "prior_reconciliation"
    if not rows:
        raise rows.refusal(
            f"has no row for {case.period}. {filed.origin} was entered without its inputs, "
            "so enter what it left over, even if that is 0."
        )
    if (amount := filed.values(RECONCILIATION.name).get("")) is None:
        return case
    row = rows.only()
    carried = Row({**row.values, column: amount}, row.origin, {column: filed.origin})
    notes = overruled(CARRYOVER.name, row, column, amount, filed.origin)
    return case.replacing(Table(CARRYOVER, [carried]), notes=notes)


def true_up(case: Case, filed: Filed) -> Fraction:
    """Last April's final month as it turned out, less as it was filed."""
    month, as_filed = filed.period - 1, filed.case()
    if not as_filed.find(RECOVERIES, month):
        return Fraction()
    now = case.find(RECOVERIES, month)
    if not now or now.only()["basis"] != "actual":
        raise now.refusal(f"has no actual for {month}. It is needed to true up the forecast in {filed.origin}.")
    return shortfall(case, month).value - shortfall(as_filed, month).value


def overtaken(case: Case) -> list[Need]:
    """Next April's reconciliation trues up the forecast of March, and those of sales."""
    forecast = [row["month"] for row in case.find(RECOVERIES, case.period - 1) if row["basis"] == "forecast"]
    return [Need(RECOVERIES, forecast), Need(SALES_FORECAST, coming_year(case.period)[1:])]


def term(case: Case) -> EffectiveSpan:
    """From April's eighth billing batch to the day before next April's."""
    start, following = (case.batch_date(april, APRIL_BATCH) for april in (case.period, case.period + 12))
    return EffectiveSpan(start, following - timedelta(days=1))


def _rates(result: Result) -> list[Rate]:
    usage = Usage("All kWh", full_service_only=True)
    return [Rate(result.figure(COMPONENT), MPC_LINE, all_classes(result.case), usage)]


def publish(result: Result) -> Publication:
    case = result.case
    facts = [
        Fact(
            "Costs and sales are those expected for", f"{case.period.label} to {(case.period + 11).label}", id="months"
        ),
        Fact("Base cost in delivery rates", "None", id="base-cost"),
        dollars(
            "REC, ZEC and ACP costs, with the allowance for bad debts", result.step("year_cost").value, id="year-cost"
        ),
        dollars("Reconciliation of the past year", result.figure(RECONCILIATION).step.value, id="reconciliation"),
        Fact(YEAR_SALES, shown(result.step("year_sales")), KWH, id="sales"),
    ]
    return Publication(_rates(result), facts, ["Bills show this component and the Market Price Charge as one line."])


MECHANISM = Mechanism(
    name="clean-energy",
    title="REC/ZEC/ACP component",
    summary="Recovers a year's clean energy credits and compliance payments. The period is its first month, April.",
    leaf=LEAF_105,
    filing=leaf_105.MARKET_PRICE_STATEMENT,
    datasets=(COSTS, RECOVERIES, CARRYOVER, SALES_FORECAST, *_KEEPING.datasets),
    parameters=(BAD_DEBT_RATE,),
    figures=(RECONCILIATION, COMPONENT),
    assumptions=(CARRY_OVER,),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=_rates,
    term=term,
    carry=carry,
    overtaken=overtaken,
    billed_with="mpc",
    months=(4,),
    first_period=Month(2017, 4),
    requires=("mpc",),
    accounts=(
        _KEEPING.declare(
            lambda case: _ledger(case).through(case.period),
            Recovery(RECOVERIES, "recovered", ("clean-energy",), ""),
            "Owed is the month's cost with the allowance for bad debts. Billed is what the component recovered.",
            carry=Mechanism.carry,
        ),
    ),
    openings=(
        Opening(
            CARRYOVER,
            "If a component was in force before your first April here, enter the reconciliation that was filed with "
            "it and the true-up of its forecast month.",
        ),
    ),
)
