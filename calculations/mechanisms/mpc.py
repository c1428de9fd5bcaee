"""The Market Price Charge: a month's supply cost, shared among groups by what their load costs at day-ahead prices.

Costs, prices and load shapes are those of `cost_lag_months` before the period; sales are the period's own. A group's
load-weighted price is Σ(LBMP × load) ÷ Σ load over that month. Rates come from the unrounded allocation.

The time-of-use group is billed its on-peak and off-peak rates, a pair for each schedule in force, and not their
average.
"""

from collections.abc import Iterator, Sequence
from datetime import date

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.explanation import shown
from calculations.engine.expressions import Expr, step, total
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.hours import hours_of
from calculations.engine.mechanism import Mechanism, Need, Preset
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, ParameterRow, Parameters, natural_order
from calculations.engine.publication import Fact, Publication, Rate, Usage, dollars
from calculations.engine.ranges import FACTOR_OF_ADJUSTMENT, Range
from calculations.engine.refusals import CaseRefusal
from calculations.engine.series import Series
from calculations.engine.units import DOLLARS, PER_KWH, PER_MWH, RATIO
from calculations.mechanisms.common import leaf_105, market
from calculations.mechanisms.common.leaf_105 import LEAF_105, MPC_LINE, SALES_FORECAST, cost_month
from calculations.mechanisms.common.market import LOAD_SHAPES, PRICES
from portal.codes import code_key

ALLOCATION, FACTOR_CLAUSE, PEAKS = map(LEAF_105.clause, ("MPC allocation", "MPC factor", "on-peak and off-peak MPC"))
TOTAL_COST = "Total actual MPC cost"

PEAK_SPLIT = Assumption(
    "mpc-peak-split", "Peak rates scale the group's MPC by each period's load-weighted price, which is revenue-neutral."
)
PEAK_HOURS = Assumption(
    "mpc-peak-hours", "The leaf prints no peak hours. One window for each schedule stands for all of its choices."
)

MPC_COSTS = Dataset(
    "mpc_costs",
    "Market supply costs",
    "The actual cost of supplying full-service customers, one row an item.",
    (
        month_column("The month in which the cost arose."),
        Column("item", Kind.TEXT, "What it was for.", example="Energy"),
        Column("amount", Kind.NUMBER, "A credit is negative.", example="7500000.00", unit=DOLLARS),
    ),
)

ZONE = Parameter("zone", "NYISO zone", forms.CODE, "The zone whose prices weigh the load, such as HUD VL.")
FACTOR = Parameter(
    "factor_of_adjustment",
    "Factor of adjustment",
    forms.POSITIVE,
    "One for each MPC Group.",
    RATIO,
    key="group",
    plausible=FACTOR_OF_ADJUSTMENT,
)
TIME_OF_USE_GROUP = Parameter("time_of_use_group", "Time-of-use group", forms.or_none(forms.CODE), default="none")
PEAK_START = Parameter(
    "peak_start",
    "First peak hour",
    forms.whole(0, 23),
    key="schedule",
    optional=True,
    assumed=PEAK_HOURS,
    plausible=Range(likely="6 to 18"),
)
PEAK_END = Parameter(
    "peak_end",
    "Hour at which the peak ends",
    forms.whole(1, 24),
    key="schedule",
    optional=True,
    plausible=Range(likely="12 to 24"),
)

ALLOCATED_COST = FigureKind(
    "allocated_cost",
    "Allocated cost",
    DOLLARS,
    "Load-weighted price × share of sales × cost × factor of adjustment, scaled so that the groups add up to the "
    "cost. The largest takes the cents left by rounding.",
    ALLOCATION,
    key="group",
)
MPC = FigureKind("mpc", "Market Price Charge", PER_KWH, "Allocated cost ÷ billed kWh.", FACTOR_CLAUSE, key="group")
_BY_PERIOD = "The time-of-use group's MPC × that period's load-weighted price ÷ the whole month's."
ON_PEAK = FigureKind("mpc_on_peak", "On-peak MPC", PER_KWH, _BY_PERIOD, PEAKS, "schedule", PEAK_SPLIT)
OFF_PEAK = FigureKind("mpc_off_peak", "Off-peak MPC", PER_KWH, _BY_PERIOD, PEAKS, "schedule", PEAK_SPLIT)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    costs = [cost_month(period, parameters)]
    return [Need(MPC_COSTS, costs), Need(SALES_FORECAST, [period]), Need(PRICES, costs), Need(LOAD_SHAPES, costs)]


def compute(case: Case) -> Iterator[Figure]:
    month = cost_month(case.period, case.parameters)
    groups = case.parameters.keys(FACTOR)
    cost = step(TOTAL_COST, case.rows(MPC_COSTS, month).sum("amount"), unit=DOLLARS, cite=ALLOCATION)
    sales = case.rows(SALES_FORECAST, case.period)
    sales.check_known("group", groups, f"The parameter {FACTOR.name}")
    price = case.hourly(PRICES, case.parameters.setting(ZONE), hours_of(month))
    loads = {group: market.load_of(case, group, price.hours) for group in groups}
    ratios = {group: weighted_price(group, price, loads[group]) for group in groups}

    all_sales = sales.sum("full_service_kwh")
    bases = {}
    for group in groups:
        own_sales = sales.where(group=group).cell("full_service_kwh")
        share = step(f"Share of full-service sales, {group}", own_sales / all_sales, unit=RATIO, cite=ALLOCATION)
        base = ratios[group] * share * cost * case.parameters.number(FACTOR, group)
        bases[group] = step(f"Base MPC, {group}", base, unit=DOLLARS, cite=ALLOCATION)
    all_bases = step("Total Base MPC", total(bases.values()), unit=DOLLARS, cite=ALLOCATION)
    allocated: dict[str, Expr] = {
        group: step(f"Total MPC, {group}", base + (cost - all_bases) * base / all_bases, unit=DOLLARS, cite=ALLOCATION)
        for group, base in bases.items()
    }

    in_cents, by_time_of_use = to_the_cent(cost, allocated), time_of_use_group(case, groups)
    for group in groups:
        billed = sales.where(group=group).cell("billed_kwh")
        rate = step(f"MPC before rounding, {group}", allocated[group] / billed, unit=PER_KWH, cite=FACTOR_CLAUSE)
        yield in_cents[group]
        yield MPC.of(rate, 5, group, billed_on=billed)
        if group == by_time_of_use:
            yield from peak_rates(case, rate, billed, ratios[group], price, loads[group])


def weighted_price(label: str, price: Series, load: Series) -> Expr:
    return step(f"Load-weighted price, {label}", (price * load).sum() / load.sum(), unit=PER_MWH, cite=ALLOCATION)


def to_the_cent(cost: Expr, allocated: dict[str, Expr]) -> dict[str, Figure]:
    largest = max(allocated, key=lambda group: allocated[group].value)
    figures = {group: ALLOCATED_COST.of(amount, 2, group) for group, amount in allocated.items() if group != largest}
    remainder = cost - total(figure.step for figure in figures.values())
    return {**figures, largest: ALLOCATED_COST.of(remainder, 2, largest)}


def time_of_use_group(case: Case, groups: Sequence[str]) -> str | None:
    named = case.parameters.get(TIME_OF_USE_GROUP)
    group = next((group for group in groups if named and code_key(group) == code_key(named)), None)
    if named and not group:
        message = f"The parameter time_of_use_group is {named!r}, but the groups are {', '.join(groups)}."
        raise CaseRefusal(message, parameter=TIME_OF_USE_GROUP.name)
    return group


def peak_windows(parameters: Parameters) -> dict[str, tuple[int, int]]:
    named = [*parameters.keys(PEAK_END, required=False), *parameters.keys(PEAK_START, required=False)]
    schedules = sorted({code_key(name): name for name in named}.values(), key=natural_order)
    windows = {name: (parameters.setting(PEAK_START, name), parameters.setting(PEAK_END, name)) for name in schedules}
    for name, (start, end) in windows.items():
        if start >= end:
            message = f"The parameter {PEAK_END.label(name)} is {end}, but it must be after peak_start, {start}."
            raise CaseRefusal(message, parameter=PEAK_END.name)
    return windows


def peak_rates(case: Case, rate: Expr, billed: Expr, ratio: Expr, price: Series, load: Series) -> Iterator[Figure]:
    windows = peak_windows(case.parameters)
    if not windows:
        case.warn("time_of_use_group is set, but no schedule has a peak_start in force, so there are no peak rates.")
    for schedule, (start, end) in windows.items():
        peak = market.window(case, price.hours, start, end)
        for kind, name, hours in ((ON_PEAK, "on-peak", peak), (OFF_PEAK, "off-peak", 1 - peak)):
            used = load * hours
            weighted = rate * weighted_price(f"{name}, {schedule}", price, used) / ratio
            yield kind.of(weighted, 5, schedule, billed_on=billed * used.sum() / load.sum())


def publish(result: Result) -> Publication:
    case = result.case
    groups = [figure.key for figure in result.of(MPC)]
    payers = leaf_105.classes_by_group(case, groups)
    # The time-of-use group's flat rate is only the average of its peak rates. Billing it as well would charge twice.
    split_group = time_of_use_group(case, groups) if result.of(ON_PEAK) else None
    rates: list[Rate] = []
    for group in groups:
        if group == split_group:
            rates += published_peak_rates(result, payers[group])
        else:
            usage = Usage("All kWh", full_service_only=True)
            rates.append(Rate(result.figure(MPC, group), MPC_LINE, payers[group], usage))
    facts = [
        Fact("Costs are those of", cost_month(case.period, case.parameters).label),
        Fact("Base cost of supply in delivery rates", "None"),
        Fact(TOTAL_COST, shown(result.step(TOTAL_COST)), DOLLARS),
    ]
    for group in groups:
        facts.append(dollars("Cost allocated", result.figure(ALLOCATED_COST, group).step.value, group, "Group"))
        facts.append(Fact("Average cost", result.figure(MPC, group).text, PER_KWH, group, "Group"))
    return Publication(rates, facts)


def published_peak_rates(result: Result, payers: list[str]) -> Iterator[Rate]:
    for schedule, (start, end) in peak_windows(result.case.parameters).items():
        hours = f"{start}-{end}"
        on_peak = f"On-peak kWh, {schedule} schedule (weekdays {start}:00–{end}:00, except holidays)"
        usage = Usage(on_peak, full_service_only=True, schedule=schedule, period="on_peak", window=hours)
        yield Rate(result.figure(ON_PEAK, schedule), MPC_LINE, payers, usage)
        off_peak = f"Off-peak kWh, {schedule} schedule"
        usage = Usage(off_peak, full_service_only=True, schedule=schedule, period="off_peak", window=hours)
        yield Rate(result.figure(OFF_PEAK, schedule), MPC_LINE, payers, usage)


MECHANISM = Mechanism(
    name="mpc",
    title="Market Price Charge",
    summary="Shares a month's actual supply cost among the MPC Groups. The period is the collection month.",
    leaf=LEAF_105,
    filing=leaf_105.MARKET_PRICE_STATEMENT,
    datasets=(MPC_COSTS, SALES_FORECAST, PRICES, LOAD_SHAPES),
    parameters=(
        *(ZONE, FACTOR, market.LOAD_SHAPE, TIME_OF_USE_GROUP, PEAK_START, PEAK_END, market.TARIFF_HOLIDAYS),
        *(leaf_105.COST_LAG, leaf_105.EFFECTIVE_BATCH, leaf_105.MPC_GROUP),
    ),
    figures=(ALLOCATED_COST, MPC, ON_PEAK, OFF_PEAK),
    assumptions=(PEAK_SPLIT,),
    needs=needs,
    compute=compute,
    publish=publish,
    term=leaf_105.batch_to_batch,
    preset=Preset(
        [
            ParameterRow(PEAK_START.name, "legacy", "8", date(2007, 7, 1)),
            ParameterRow(PEAK_END.name, "legacy", "20", date(2007, 7, 1)),
            ParameterRow(PEAK_START.name, "2017", "14", date(2017, 12, 1)),
            ParameterRow(PEAK_END.name, "2017", "19", date(2017, 12, 1)),
        ],
        {"6": "Residential Time-of-Use"},
    ),
)
