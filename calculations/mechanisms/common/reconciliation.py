"""A municipal utility's account of its cost of power, and the surcharge that clears each fiscal year's balance."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from calculations.engine import forms
from calculations.engine.accounts import AccountMonth, Ledger
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Basis, Constant, Expr, step, total
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Need, Recovery
from calculations.engine.months import Month, months_in_words
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.publication import Fact, all_classes, dollars
from calculations.engine.rows import Rows
from calculations.engine.units import DOLLARS, KWH, PER_KWH
from calculations.mechanisms.common.keeping import Keeping, cost_months
from calculations.mechanisms.common.leaf_36 import (
    BASE_COST_INPUT,
    BASE_COST_SALES,
    EXEMPT_CLASSES,
    FACTOR,
    LAG,
    LEAF_36,
    PLACES,
    POWER_COSTS,
    SeasonalFigure,
)
from portal.codes import bare_class, code_key

CLAUSE = LEAF_36.clause("Annual reconciliation")
SURCHARGE_LINE = "PPAC Reconciliation Surcharge"
_COST, _IN_BASE_RATES = "Cost of power", "Recovered in other rates"
_SALES = "Estimated sales in the months of the surcharge"

METHOD = Assumption(
    "ppac-reconciliation",
    "The tariff's wording of the yearly reconciliation is not on the leaf. The cost of power, less the base cost of "
    "the kWh sold and the PPAC billed, is carried without interest. The balance at the end of the fiscal year is "
    "spread evenly over the kWh of the chosen months, in both winter tiers.",
    applies=lambda parameters: bool(parameters.setting(SPREAD_MONTHS)),
)
FISCAL_YEAR_START: Parameter[int] = Parameter(
    "fiscal_year_start",
    "First month of the fiscal year",
    forms.MONTH_NUMBER,
    "Needed only for a yearly reconciliation.",
    optional=True,
    reading_of=METHOD,
)
SPREAD_MONTHS: Parameter[tuple[int, ...]] = Parameter(
    "reconciliation_months",
    "Months of the reconciliation surcharge",
    forms.MONTH_NUMBERS,
    "The months whose bills collect or refund the last fiscal year's balance. Leave time to enter what was billed in "
    "that year's last month. With none, the balance reaches no rate.",
    default="none",
    reading_of=METHOD,
)

BILLED = Dataset(
    "ppac_billed",
    "PPAC billed",
    "What each month's bills collected, and the sales behind it: one total, or a row for each service class, which "
    "Rateleaf adds up. Needed only where the account is kept.",
    (
        month_column("The month in which the bills were issued."),
        Column(
            "amount", Kind.NUMBER, "PPAC of both tiers and any surcharge. A credit is negative.", "91000.00", DOLLARS
        ),
        Column(
            "kwh",
            Kind.NUMBER,
            "Sold to the classes that pay the PPAC. The month cannot be worked out until it is given.",
            "11400000",
            KWH,
            optional=True,
            signed=False,
        ),
        Column(
            "exempt_cost",
            Kind.NUMBER,
            "The cost of power that was recovered from classes that pay no PPAC.",
            unit=DOLLARS,
            optional=True,
        ),
        Column("service_class", Kind.CODE, "Leave it empty on a total for all classes.", optional=True),
    ),
    key=("month", "service_class"),
    occasional=True,
)
FORECAST = Dataset(
    "ppac_sales_forecast",
    "Sales forecast for the surcharge",
    "Estimated sales in the months of the surcharge. A month with no row takes the kWh sold a year before.",
    (
        month_column("The month in which the bills will be issued."),
        Column("kwh", Kind.NUMBER, "To the classes that pay the PPAC.", "11400000", KWH, signed=False),
    ),
    key=("month",),
    occasional=True,
)
KEEPING = Keeping("ppac", "PPAC", "power_cost", "Purchased power account", Basis(CLAUSE, METHOD), (POWER_COSTS, BILLED))


def _is_spread_month(period: Month, parameters: Parameters) -> bool:
    return period.number in parameters.setting(SPREAD_MONTHS)


BALANCE = FigureKind(
    "reconciliation_balance",
    "Balance to reconcile",
    DOLLARS,
    "In the months of the surcharge: the account's balance when the last fiscal year ended.",
    CLAUSE,
    assumed=METHOD,
)
SURCHARGE = SeasonalFigure(
    "surcharge",
    "Reconciliation surcharge",
    PER_KWH,
    "That balance ÷ estimated kWh in all the months of the surcharge. Below zero, it is a credit.",
    CLAUSE,
    assumed=METHOD,
    is_billed=_is_spread_month,
)


def _never(period: Month, parameters: Parameters) -> bool:
    return False


def with_surcharge(charge: FigureKind) -> FigureKind:
    summary = "The two rounded rates, added together for the statement. Bills show them apart."
    name, title = f"{charge.name}_with_surcharge", f"{charge.title} with the surcharge"
    return SeasonalFigure(name, title, PER_KWH, summary, CLAUSE, is_billed=_never)


def _billed(case: Case, month: Month) -> Rows:
    """A month's total, or its classes' rows. The two together would count every bill twice."""
    rows = case.rows(BILLED, month)
    totals = [row for row in rows if not row["service_class"]]
    if not totals:
        rows.check_known("service_class", all_classes(case), "The utility")
    elif len(rows) > 1:
        raise rows.refusal(
            f"has rows by class for {month}, and also a row with no class ({totals[0].origin}). "
            "Give that row its class, or remove it if it is the total."
        )
    return rows


def _kwh_sold(case: Case, month: Month) -> Expr:
    """The kWh of the classes that pay the PPAC. Each of their rows must give its own."""
    rows = _billed(case, month)
    if not any(row["service_class"] for row in rows):
        return rows.cell("kwh")
    exempt = set(map(code_key, case.parameters.setting(EXEMPT_CLASSES, month=month)))
    for row in rows:
        whose = f"SC {bare_class(row['service_class'])} in {month} ({row.origin})"
        if code_key(row["service_class"]) not in exempt:
            if row["kwh"] is None:
                raise rows.refusal(f"has no kwh for {whose}.")
        elif row["kwh"]:
            raise rows.refusal(f"has kwh for {whose}, which pays no PPAC. Give only its exempt_cost.")
    return rows.sum("kwh")


def _ledger(case: Case) -> Ledger:
    parameters, first = case.parameters, KEEPING.first_month(case) or case.period

    def owed(month: Month) -> Expr:
        months, sold = cost_months(parameters, LAG, first, month), _billed(case, month)
        cost = case.rows(POWER_COSTS, *months).sum("amount") if months else Constant(0)
        if parameters.get(BASE_COST_SALES, month=month) is None:
            base_cost = parameters.number(BASE_COST_INPUT, month=month) * parameters.number(FACTOR, month=month)
        else:
            base_cost = parameters.number(BASE_COST_SALES, month=month)
        recovered = (_kwh_sold(case, month) * base_cost).rounded(2)
        if any(row["exempt_cost"] for row in sold):
            recovered += sold.sum("exempt_cost")
        return step(f"{_COST}, {month}", cost, unit=DOLLARS, cite=CLAUSE, id=("cost", month)) - step(
            f"{_IN_BASE_RATES}, {month}", recovered, unit=DOLLARS, cite=CLAUSE, id=("in_base_rates", month)
        )

    entries = KEEPING.books(case).entries(KEEPING.name)
    return KEEPING.ledger(entries, owed, lambda month: _billed(case, month).sum("amount"))


def _year_start(case: Case) -> Month:
    """The first month of the period's fiscal year."""
    return case.period - (case.period.number - case.parameters.setting(FISCAL_YEAR_START)) % 12


def _spread_months(case: Case) -> list[Month]:
    start = _year_start(case)
    return [month for month in start.through(start + 11) if _is_spread_month(month, case.parameters)]


def surcharge(case: Case, charges: Sequence[Figure]) -> Iterator[Figure | AccountMonth]:
    """The surcharge's figures and the months behind them, or nothing where none is due."""
    if not _is_spread_month(case.period, case.parameters):
        return
    start = _year_start(case)
    if not KEEPING.is_kept(case, start):
        case.warn(
            f"There is no reconciliation surcharge, as the account has no opening balance by {start.label}, "
            "when this fiscal year began."
        )
        return
    ledger = _ledger(case)
    balance = BALANCE.of(ledger.part("opening", start), 2)
    sales = step(
        _SALES, total(_sales(case, month) for month in _spread_months(case)), unit=KWH, cite=CLAUSE, id="sales"
    )
    places = case.parameters.setting(PLACES)
    rate = SURCHARGE.of(balance.step / sales, places, billed_on=_sales(case, case.period))
    yield from (balance, rate, *(with_surcharge(each.kind).of(each.step + rate.step, places) for each in charges))
    yield from ledger.worked_out()


def _sales(case: Case, month: Month) -> Expr:
    if forecast := case.find(FORECAST, month):
        return forecast.cell("kwh")
    if not case.find(BILLED, month - 12):
        raise forecast.refusal(
            f"has no row for {month}, a month of the surcharge, and no sales of a year before can stand for it."
        )
    return _kwh_sold(case, month - 12)


def derivation(result: Result) -> Iterator[Fact]:
    """The statement's lines from the fiscal year's costs to the surcharge."""
    start = _year_start(result.case)
    if year := [each for each in result.accounts if each.month >= start - 12]:

        def added(name: str) -> Fraction:
            return sum((result.step((name, each.month)).value for each in year), Fraction())

        yield Fact(
            "The surcharge reconciles the bills of", months_in_words(each.month for each in year), id="year-reconciled"
        )
        yield dollars("Balance brought forward", year[0].opening.value, id="year-opening")
        yield dollars("Plus the cost of power", added("cost"), id="year-cost")
        yield dollars("Less the cost recovered in other rates", added("in_base_rates"), id="year-in-base-rates")
        yield dollars("Less the PPAC and surcharge billed", sum(each.billed.value for each in year), id="year-billed")
        yield dollars("Plus adjustments", sum(each.adjustment.value for each in year), id="year-adjustments")
    balance = result.figure(BALANCE).step.value
    yield dollars(f"To collect or (if negative) refund, at the end of {(start - 1).label}", balance, id="year-balance")
    yield Fact("Spread over the bills of", months_in_words(_spread_months(result.case)), id="surcharge-months")
    yield Fact(_SALES, shown(result.step("sales")), KWH, id="surcharge-sales")
    yield Fact(
        "Reconciliation surcharge or (if negative) credit", result.figure(SURCHARGE).text, PER_KWH, id="surcharge"
    )


def _rate_needs(period: Month, parameters: Parameters) -> list[Need]:
    if not _is_spread_month(period, parameters):
        return []
    return [*KEEPING.history(period, parameters), Need(FORECAST, None, optional=True)]


ACCOUNT = KEEPING.declare(
    lambda case: _ledger(case).through(case.period),
    Recovery(BILLED, "amount", ("ppac",), ""),
    "Owed is the cost of power that the month's bills pass on, less the kWh sold at the sales-level base cost (or, "
    "without one, the base cost × the factor of adjustment) and what exempt classes paid. Billed is the PPAC and any "
    "surcharge. The balance at the end of a fiscal year is collected or refunded in the months of the surcharge.",
    rate_needs=_rate_needs,
)
