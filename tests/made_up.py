"""Small cases whose answers can be worked out by hand, and a made-up mechanism that uses every kind of node."""

from dataclasses import replace

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.expressions import greatest, total
from calculations.engine.figures import FigureKind
from calculations.engine.hours import hours_of
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter
from calculations.engine.series import Window, hourly_step
from calculations.mechanisms import ppac
from calculations.mechanisms.common.market import PRICES
from tests.cases import build, parameter_rows, table
from tests.examples import series, times

FEES = Dataset(
    "fees", "Fees", "", (month_column(""), Column("item", Kind.CODE), Column("amount", Kind.NUMBER, unit="$"))
)
METERS = Dataset(
    "meters",
    "Meters",
    "",
    (Column("account", Kind.ACCOUNT), Column("time", Kind.TIME), Column("kwh", Kind.NUMBER, unit="kWh")),
    key=("account", "time"),
    partition="time",
    bulk=True,
    sub_hourly=True,
    customer_data=True,
)
MARKUP = Parameter("markup", "Markup", forms.POSITIVE, default="2")
FEE_TOTAL, EVEN_FEES, LARGEST_FEE, ENERGY, PEAK_COST, HOURLY_COST = KINDS = [
    FigureKind(name, name.replace("_", " ").capitalize(), "$", "", ppac.SUMMER)
    for name in ("fee_total", "even_fees", "largest_fee", "energy", "peak_cost", "hourly_cost")
]


def _compute_toll(case):
    fees, hours = case.rows(FEES, case.period), hours_of(case.period)
    by_item = [fees.where(item=item).sum("amount") for item in dict.fromkeys(row["item"] for row in fees)]
    yield FEE_TOTAL.of(total(by_item), 2)
    yield LARGEST_FEE.of(greatest(0, *by_item), 2)
    yield EVEN_FEES.of(fees.keep("even rows", lambda row: row.origin.row % 2 == 0).sum("amount"), 2)
    if METERS.name in case.tables:
        energy, price = case.hourly(METERS, "007", hours), case.hourly(PRICES, "WEST", hours)
        cost = hourly_step("Cost", (price / 1000 + case[MARKUP]) * energy, unit="$", cite=ppac.SUMMER)
        yield ENERGY.of(energy.sum(), 3)
        yield PEAK_COST.of((cost * Window(hours, 8, 20, ())).sum(), 2)
        yield HOURLY_COST.hourly(cost, 4, "007")


TOLL = replace(
    ppac.MECHANISM,
    name="toll",
    title="Toll & Fee",
    datasets=(FEES, METERS, PRICES),
    parameters=(MARKUP,),
    figures=KINDS,
    compute=_compute_toll,
)


def toll(period="2025-11", fees=(("a", "10"),), *, kwh=None, lbmp="500", **parameters):
    """The result of the made-up toll. With `kwh`, a meter reads that much every quarter of an hour."""
    month = Month.parse(period)
    tables = [table(FEES, [(period, *fee) for fee in fees])]
    if kwh:
        readings = [("007", at, kwh) for at in times(month.first_day, month.last_day, minutes=15)]
        tables += [table(METERS, readings), table(PRICES, series("WEST", month, lbmp))]
    return TOLL.calculate(Case(month, tables, parameter_rows(parameters)))


def purchases(period, amount, kwh, *, supplemental=None, tier_kwh=None, supplier="Hydro", **parameters):
    """A PPAC with a base cost of 0.01 and a factor of 1, unless they are given. The row of 1999 is not used."""
    month = str(Month.parse(period) - 1)
    rows = [("1999-01", supplier, "base", "Energy", "5", "7"), (month, supplier, "base", "Energy", amount, kwh)]
    if supplemental:
        rows.append((month, "Market", "supplemental", "Energy", *supplemental))
    values = {"base_cost_input": "0.01", "base_cost_sales": "0.01", "factor_of_adjustment": "1"} | parameters
    sales = [(month, tier_kwh)] if tier_kwh else None
    return ppac.MECHANISM.calculate(build(period, values, power_costs=rows, tier_sales=sales))
