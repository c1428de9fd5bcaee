"""A valley utility under PSC 15: Market Price Charges, Miscellaneous Charges and ReCharge New York."""

from collections.abc import Iterator
from datetime import date, timedelta

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from filings.demo import weather
from filings.demo.keeping import OpenAccount, last_closes
from filings.demo.sample import Sample, printed, standing
from filings.demo.script import (
    A_QUARTER,
    USUAL_LEAD,
    File,
    Step,
    Upload,
    Wanted,
    first_open_period,
    monthly_statements,
    worked_on,
)
from filings.demo.utilities import market_price_books as books
from filings.demo.utilities import recharge
from filings.demo.utilities.market_price_books import APRIL, COST_LAG, GROUPS, ZONE

CLASSES = {
    "1": ("Residential", "residential"),
    "2": ("General Service", "general"),
    "3": ("Large Power, Primary", "excluded"),
    "6": ("Residential Time-of-Use", "time-of-use"),
    "8": ("Street Lighting", "general"),
}


def parameters(since: date) -> list[ParameterRow]:
    values = {
        "zone": ZONE,
        "time_of_use_group": "time-of-use",
        "cost_lag_months": str(COST_LAG),
        "bad_debt_rate": "1.1%",
        "working_capital_rate": "0.4%",
        **{f"factor_of_adjustment[{name}]": group.factor for name, group in GROUPS.items()},
        **{f"load_shape[{name}]": group.shape for name, group in GROUPS.items()},
        **{f"mpc_group[{code}]": group for code, (_, group) in CLASSES.items()},
    }
    return [*printed("mpc", since), *standing(since, values)]


def eighth_batch(month: Month) -> date:
    return business_day_on_or_before(month.first_day + timedelta(days=11))


def inputs(kind: str, period: Month) -> Wanted:
    costs = [period - COST_LAG]
    if kind == "rny":
        return recharge.inputs(period)
    if kind == "misc":
        return {"misc_costs": costs, "delivery_sales": [period], "misc_billed": [period - 3]}
    monthly = {"mpc_costs": costs, "prices": costs, "load_shapes": costs, "mpc_recoveries": [period - 3]}
    yearly = {
        "sales_forecast": period.through(period + 11),
        "clean_energy_costs": [period],
        "clean_energy_recoveries": (period - 13).through(period - 1),
        "clean_energy_carryover": [period],
    }
    return {**monthly, "sales_forecast": [period], **(yearly if period.number == APRIL else {})}


def script(today: date) -> Iterator[Step]:
    """The next Market Price Charges wait for a supervisor. The other two kinds wait for their uploads."""
    statements = list(monthly_statements("mpc", today, eighth_batch))
    first = statements[0]
    if first.period.number != APRIL:
        # The yearly component that was already in force is entered as history.
        april = first.period - (first.period.number - APRIL) % 12
        filed_on = worked_on(eighth_batch(april) - USUAL_LEAD, today)
        yield File(first.day, "mpc", april, only=("clean-energy",), really_filed_on=filed_on)
    yield from statements
    misc = list(monthly_statements("misc", today, eighth_batch, A_QUARTER))
    yield OpenAccount(misc[0].day, "misc", misc[0].period)
    yield from misc
    for close in last_closes("misc", today, 2):
        yield Upload(close.day, {"misc_billed": misc[0].period.through(close.month)})
        yield close
    yield from recharge.script(today)
    yield File(worked_on(today, today), "mpc", first_open_period(today, eighth_batch), waiting=True)


SAMPLE = Sample(
    slug="brindle",
    name="Brindle Valley Gas & Electric",
    schedule="P.S.C. No. 15 - Electricity",
    officer_title="Vice President, Regulatory Affairs",
    mechanisms=("mpc", "mpa", "clean-energy", "misc", "rny"),
    classes={code: name for code, (name, _) in CLASSES.items()},
    parameters=parameters,
    typical_use={"2": (6_500, 24), "3": (610_000, 1_400), "6": (1_050, 6)},
    script=script,
    inputs=inputs,
    generators={
        "prices": lambda month, _: weather.price_rows(month, [ZONE]),
        "load_shapes": lambda month, _: weather.load_rows(month, [group.shape for group in GROUPS.values()]),
        **books.GENERATORS,
        **recharge.GENERATORS,
    },
    batch_day=eighth_batch,
)
