"""ESCost under Rule 46: each hour's day-ahead price, with the month's forecast capacity and NYISO charges.

Capacity, losses and taxes are as on the Supply Service Charge statement. The prices leave out its Super Peak rate,
capacity tag rate and NYISO adjustment.
"""

from collections.abc import Iterator
from datetime import date

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.expressions import Expr, step
from calculations.engine.figures import Figure, FigureKind, HourlyFigure, Result
from calculations.engine.history import History
from calculations.engine.hours import hours_between
from calculations.engine.mechanism import Mechanism, Need, Weighting
from calculations.engine.months import Month, long_date
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.publication import Fact, FilingType, Publication, known_classes
from calculations.engine.refusals import CaseRefusal
from calculations.engine.series import Series, hourly_step
from calculations.engine.tables import Row, Table
from calculations.engine.units import PER_KWH
from calculations.mechanisms.common import market, rule_46
from calculations.mechanisms.common.market import LOAD_SHAPES, PRICES
from calculations.mechanisms.common.rule_46 import CLASS_KIND, FORECAST, KEY, LEAF_228, PLACES, SupplyMonth, key_of

ENERGY, ESCOST = map(LEAF_228.clause, ("Rule 46.1.2.1", "Rules 46.1.2 and 46.1.3"))
KWH_PER_MWH = 1000

THROUGH = Parameter(
    "through",
    "Last day of prices",
    forms.or_none(forms.DATE),
    "A day in the period. With it, only hourly prices to the end of that day are worked out, with no load shapes.",
    optional=True,
    per_run=True,
)

HOURLY_PRICE = FigureKind(
    "hourly_price",
    "Hourly ESCost",
    PER_KWH,
    "(LBMP ÷ 1,000 + capacity in weekday hours 12–20 + OATT + NTAC) × losses and taxes.",
    ESCOST,
    f"{KEY}/hour",
    PLACES,
)
AVERAGE_PRICE = FigureKind(
    "average_price", "Average ESCost", PER_KWH, "The unrounded hourly price, weighted by load.", ESCOST, KEY, PLACES
)


def last_day_of_prices(period: Month, parameters: Parameters) -> date | None:
    through = parameters.get(THROUGH)
    if through and Month.of(through) != period:
        message = f"The parameter through is {through}, but it must be from {period.first_day} to {period.last_day}."
        raise CaseRefusal(message, parameter=THROUGH.name)
    return through


def needs(period: Month, parameters: Parameters) -> list[Need]:
    shapes = [] if last_day_of_prices(period, parameters) else [Need(LOAD_SHAPES, [period])]
    return [Need(FORECAST, [period]), Need(PRICES, [period]), *shapes]


def compute(case: Case) -> Iterator[Figure | HourlyFigure]:
    return prices(case, SupplyMonth)


def prices(case: Case, month_of: type[SupplyMonth]) -> Iterator[Figure | HourlyFigure]:
    through, month = last_day_of_prices(case.period, case.parameters), month_of(case)
    hours = hours_between(case.period.first_day, through or case.period.last_day)
    window = market.window(case, hours, *rule_46.CAPACITY_WINDOW)
    loads = {} if through else {served.name: market.load_of(case, served.name, hours) for served in month.classes}
    whole_loads = {name: load.sum() for name, load in loads.items()}
    for zone in month.zones:
        energy = case.hourly(PRICES, zone.name, hours) / KWH_PER_MWH + zone.ancillary
        energy = hourly_step(
            f"Energy, OATT and NTAC, {zone.name}", energy, unit=PER_KWH, cite=ENERGY, id=("energy_oatt_ntac", zone.name)
        )
        for served in month.classes:
            # Losses and taxes are the same in every hour, so voltages that share a load factor share one weighting.
            costs: dict[str, Series] = {}
            averages: dict[str, Expr] = {}
            for voltage in served.voltages:
                label, key = f"{zone.name}/{month.load_factor_key(served, voltage)}", key_of(zone, served, voltage)
                if label not in costs:
                    costs[label] = energy
                    if (capacity := month.capacity(zone, served, voltage)) is not None:
                        cost = energy + capacity * window
                        costs[label] = hourly_step(
                            f"Cost before losses, {label}",
                            cost,
                            unit=PER_KWH,
                            cite=ESCOST,
                            id=("cost_before_losses", label),
                        )
                yield HOURLY_PRICE.hourly(costs[label] * month.multipliers[voltage], 5, key)
                if through:
                    continue
                if label not in averages:
                    weighted = (costs[label] * loads[served.name]).sum() / whole_loads[served.name]
                    name = f"Load-weighted cost before losses, {label}"
                    averages[label] = step(name, weighted, unit=PER_KWH, cite=ESCOST, id=("weighted_cost", label))
                yield AVERAGE_PRICE.of(averages[label] * month.multipliers[voltage], 5, key)


def load_for(case: Case, key: str, hours: range) -> Series:
    _, served, _ = key.split("/")
    return market.load_of(case, served, hours)


def carry(case: Case, history: History) -> Case:
    """The forecasts and parameters are those of the month's statement, whatever has been uploaded since."""
    period = case.period
    statements = [filed for filed in history.filed("supply") if filed.period == period]
    if not statements:
        raise CaseRefusal(
            f"No Supply Service Charge Statement is on file for {period.label}. "
            "Hourly prices are worked out on the forecasts that it states, so file it first."
        )
    last_day = last_day_of_prices(period, case.parameters) or period.last_day
    filed = next((each for each in reversed(statements) if each.term.start <= last_day), statements[0])
    notes = []
    if filed.term.start > period.first_day or filed.term.end < last_day:
        notes.append(
            f"{filed.origin} is in force only from {long_date(filed.term.start)} to {long_date(filed.term.end)}, but "
            f"its forecasts are in every price from {long_date(period.first_day)} to {long_date(last_day)}."
        )
    if filed.entered:
        notes.append(
            f"{filed.origin} was entered without its inputs, so these prices use the forecasts uploaded for "
            f"{period.label}. Make sure that they are the ones that it states."
        )
        return case.replacing(notes=notes)
    as_filed, names = filed.case(), {parameter.name for parameter in rule_46.PARAMETERS}
    parameters = [
        *(row for row in case.parameters.rows if row.name not in names),
        *(row for row in as_filed.parameters.rows if row.name in names),
    ]
    forecasts = [Row(row.values, filed.origin) for row in as_filed.find(FORECAST, period)]
    return case.replacing(Table(FORECAST, forecasts), parameters=parameters, notes=notes)


def publish(result: Result) -> Publication:
    """What a release says about its prices. It has no rates, since prices are released hour by hour."""
    case = result.case
    known_classes(case, case.parameters.keys(CLASS_KIND), CLASS_KIND.name)
    last_day = last_day_of_prices(case.period, case.parameters) or case.period.last_day
    note = "These prices hold the capacity, OATT and NTAC rates, but not Super Peak, the capacity tag or NYISO rebills."
    return Publication((), [Fact("Prices run through", long_date(last_day), id="last-day")], [note])


MECHANISM = Mechanism(
    name="escost",
    title="Hourly ESCost",
    summary="Adds day-ahead prices to the filed forecasts, for every hour. The period is the month of service.",
    leaf=LEAF_228,
    filing=FilingType("escost", "Hourly ESCost", "ESCOST", filed=False, daily=True),
    datasets=(FORECAST, PRICES, LOAD_SHAPES),
    parameters=(*rule_46.PARAMETERS, market.LOAD_SHAPE, THROUGH),
    figures=(HOURLY_PRICE, AVERAGE_PRICE),
    assumptions=(PLACES,),
    needs=needs,
    compute=compute,
    publish=publish,
    carry=carry,
    weighting=Weighting(LOAD_SHAPES, load_for),
    requires=("supply",),
    revision=2,
    correction=rule_46.CORRECTION,
)
