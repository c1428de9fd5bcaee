"""The Market Price Charge: a month's supply cost, shared among groups by what their load costs at day-ahead prices.

Costs, prices and load shapes are those of `cost_lag_months` before the period; sales are the period's own. A group's
load-weighted price is Σ(LBMP × load) ÷ Σ load over that month. Rates come from the unrounded allocation.

The time-of-use group is billed its on-peak and off-peak rates, a pair for each schedule in force, and not their
average. Its share of any `on_peak_items` is recovered on on-peak kWh alone; its share of the other costs is split by
each period's load-weighted price. Other groups' rates stay as they are.
"""

from collections.abc import Iterator
from datetime import date
from itertools import combinations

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
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.engine.publication import Fact, Publication, Rate, Usage, dollars
from calculations.engine.ranges import FACTOR_OF_ADJUSTMENT
from calculations.engine.series import Series
from calculations.engine.units import DOLLARS, PER_KWH, PER_MWH, RATIO
from calculations.mechanisms.common import leaf_105, market, peak_periods
from calculations.mechanisms.common.leaf_105 import LEAF_105, MPC_LINE, SALES_FORECAST, cost_month
from calculations.mechanisms.common.market import LOAD_SHAPES, PRICES
from calculations.mechanisms.common.peak_periods import (
    PEAK_END,
    PEAK_START,
    TIME_OF_USE_GROUP,
    peak_windows,
    time_of_use_group,
)
from portal.codes import code_key

ALLOCATION, FACTOR_CLAUSE, PEAKS = map(LEAF_105.clause, ("MPC allocation", "MPC factor", "on-peak and off-peak MPC"))
TOTAL_COST = "Total actual MPC cost"

PEAK_SPLIT = Assumption(
    "mpc-peak-split",
    "Peak rates scale the group's MPC by each period's load-weighted price, which is revenue-neutral.",
    general="Peak rates scale the group's MPC by each period's load-weighted price, apart from any costs that "
    "are set to be recovered on on-peak kWh alone. That is revenue-neutral.",
    applies=peak_periods.has_time_of_use,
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


def _item_choices(case: Case) -> list[str]:
    """Each of the cost items, and each pair of them, where there are peak rates to bear them."""
    if not case.parameters.get(TIME_OF_USE_GROUP):
        return []
    items = sorted({code_key(row["item"]): row["item"] for row in case.table(MPC_COSTS).rows}.values())
    return ["; ".join(chosen) for size in (1, 2) if size < len(items) for chosen in combinations(items, size)]


ON_PEAK_ITEMS = Parameter(
    "on_peak_items",
    "Costs recovered on on-peak kWh alone",
    forms.NAMES,
    "Items of the market supply costs, such as Capacity, that the time-of-use group pays only on its on-peak kWh.",
    default="none",
    reading_of=PEAK_SPLIT,
    alternatives=_item_choices,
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
_BY_PERIOD = (
    "The time-of-use group's MPC × that period's load-weighted price ÷ the whole month's, apart from on-peak items."
)
ON_PEAK = FigureKind("mpc_on_peak", "On-peak MPC", PER_KWH, _BY_PERIOD, PEAKS, "schedule", PEAK_SPLIT)
OFF_PEAK = FigureKind("mpc_off_peak", "Off-peak MPC", PER_KWH, _BY_PERIOD, PEAKS, "schedule", PEAK_SPLIT)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    costs = [cost_month(period, parameters)]
    return [Need(MPC_COSTS, costs), Need(SALES_FORECAST, [period]), Need(PRICES, costs), Need(LOAD_SHAPES, costs)]


def compute(case: Case) -> Iterator[Figure]:
    month = cost_month(case.period, case.parameters)
    groups = case.parameters.keys(FACTOR)
    cost = step(TOTAL_COST, case.rows(MPC_COSTS, month).sum("amount"), unit=DOLLARS, cite=ALLOCATION, id="total_cost")
    sales = case.rows(SALES_FORECAST, case.period)
    sales.check_known("group", groups, f"The parameter {FACTOR.name}")
    price = case.hourly(PRICES, case.parameters.setting(ZONE), hours_of(month))
    loads = {group: market.load_of(case, group, price.hours) for group in groups}
    ratios = {group: weighted_price(group, price, loads[group]) for group in groups}

    all_sales = sales.sum("full_service_kwh")
    bases = {}
    for group in groups:
        own_sales = sales.where(group=group).cell("full_service_kwh")
        share = step(
            f"Share of full-service sales, {group}",
            own_sales / all_sales,
            unit=RATIO,
            cite=ALLOCATION,
            id=("sales_share", group),
        )
        base = ratios[group] * share * cost * case.parameters.number(FACTOR, group)
        bases[group] = step(f"Base MPC, {group}", base, unit=DOLLARS, cite=ALLOCATION, id=("base_mpc", group))
    all_bases = step("Total Base MPC", total(bases.values()), unit=DOLLARS, cite=ALLOCATION, id="total_base_mpc")
    allocated: dict[str, Expr] = {
        group: step(
            f"Total MPC, {group}",
            base + (cost - all_bases) * base / all_bases,
            unit=DOLLARS,
            cite=ALLOCATION,
            id=("total_mpc", group),
        )
        for group, base in bases.items()
    }

    in_cents, by_time_of_use = to_the_cent(cost, allocated), time_of_use_group(case, groups)
    if case.parameters.setting(ON_PEAK_ITEMS) and not by_time_of_use:
        case.warn("Some costs are set to be recovered on on-peak kWh alone, but there is no time-of-use group.")
    for group in groups:
        billed = sales.where(group=group).cell("billed_kwh")
        rate = step(
            f"MPC before rounding, {group}",
            allocated[group] / billed,
            unit=PER_KWH,
            cite=FACTOR_CLAUSE,
            id=("mpc_before_rounding", group),
        )
        yield in_cents[group]
        yield MPC.of(rate, 5, group, billed_on=billed)
        if group == by_time_of_use:
            yield from peak_rates(case, rate, billed, ratios[group], price, loads[group])


def weighted_price(label: str, price: Series, load: Series) -> Expr:
    return step(
        f"Load-weighted price, {label}",
        (price * load).sum() / load.sum(),
        unit=PER_MWH,
        cite=ALLOCATION,
        id=("load_weighted_price", label),
    )


def to_the_cent(cost: Expr, allocated: dict[str, Expr]) -> dict[str, Figure]:
    largest = max(allocated, key=lambda group: allocated[group].value)
    figures = {group: ALLOCATED_COST.of(amount, 2, group) for group, amount in allocated.items() if group != largest}
    remainder = cost - total(figure.step for figure in figures.values())
    return {**figures, largest: ALLOCATED_COST.of(remainder, 2, largest)}


def peak_rates(case: Case, rate: Expr, billed: Expr, ratio: Expr, price: Series, load: Series) -> Iterator[Figure]:
    windows = peak_windows(case.parameters)
    if not windows:
        case.warn("time_of_use_group is set, but no schedule has a peak_start in force, so there are no peak rates.")
    on_peak_part = _on_peak_part(case, rate)
    if on_peak_part is not None:
        rate = step("MPC for costs of all hours", rate - on_peak_part, unit=PER_KWH, cite=PEAKS, id="mpc_all_hours")
    for schedule, (start, end) in windows.items():
        peak = market.window(case, price.hours, start, end)
        for kind, name, hours in ((ON_PEAK, "on-peak", peak), (OFF_PEAK, "off-peak", 1 - peak)):
            used = load * hours
            weighted = rate * weighted_price(f"{name}, {schedule}", price, used) / ratio
            if on_peak_part is not None and kind is ON_PEAK:
                share = step(
                    f"On-peak share of load, {schedule}",
                    used.sum() / load.sum(),
                    unit=RATIO,
                    cite=PEAKS,
                    id=("on_peak_share", schedule),
                )
                weighted += on_peak_part / share
            yield kind.of(weighted, 5, schedule, billed_on=billed * used.sum() / load.sum())


def _on_peak_part(case: Case, rate: Expr) -> Expr | None:
    """The part of the time-of-use group's average MPC that is for on-peak items, if there are any."""
    items = {code_key(item): item for item in case.parameters.setting(ON_PEAK_ITEMS)}
    if not items:
        return None
    costs = case.rows(MPC_COSTS, cost_month(case.period, case.parameters))
    held = {code_key(row["item"]) for row in costs}
    if absent := [item for key, item in items.items() if key not in held]:
        raise costs.refusal(
            f"has no item {' or '.join(absent)} for {costs.scope}, though it is to be recovered on on-peak kWh alone. "
            "If there was no such cost, enter it as 0."
        )
    own = costs.keep("on-peak items", lambda row: code_key(row["item"]) in items).sum("amount")
    return step(
        "MPC for on-peak items", rate * own / costs.sum("amount"), unit=PER_KWH, cite=PEAKS, id="mpc_on_peak_items"
    )


def _rates(result: Result) -> list[Rate]:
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
    return rates


def publish(result: Result) -> Publication:
    case, rates, groups = result.case, _rates(result), [figure.key for figure in result.of(MPC)]
    facts = [
        Fact("Costs are those of", cost_month(case.period, case.parameters).label, id="months"),
        Fact("Base cost of supply in delivery rates", "None", id="base-cost"),
        Fact(TOTAL_COST, shown(result.step("total_cost")), DOLLARS, id="total-cost"),
    ]
    for group in groups:
        facts.append(
            dollars(
                "Cost allocated", result.figure(ALLOCATED_COST, group).step.value, group, "Group", id="allocated-cost"
            )
        )
        facts.append(Fact("Average cost", result.figure(MPC, group).text, PER_KWH, group, "Group", id="average-cost"))
    return Publication(rates, facts)


def published_peak_rates(result: Result, payers: list[str]) -> Iterator[Rate]:
    return peak_periods.published(result, ON_PEAK, OFF_PEAK, MPC_LINE, payers)


MECHANISM = Mechanism(
    name="mpc",
    title="Market Price Charge",
    summary="Shares a month's actual supply cost among the MPC Groups. The period is the collection month.",
    leaf=LEAF_105,
    filing=leaf_105.MARKET_PRICE_STATEMENT,
    datasets=(MPC_COSTS, SALES_FORECAST, PRICES, LOAD_SHAPES),
    parameters=(
        *(ZONE, FACTOR, market.LOAD_SHAPE, TIME_OF_USE_GROUP, PEAK_START, PEAK_END, market.TARIFF_HOLIDAYS),
        *(leaf_105.COST_LAG, leaf_105.EFFECTIVE_BATCH, leaf_105.MPC_GROUP, ON_PEAK_ITEMS),
    ),
    figures=(ALLOCATED_COST, MPC, ON_PEAK, OFF_PEAK),
    assumptions=(PEAK_SPLIT,),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=_rates,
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
