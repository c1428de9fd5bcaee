"""The valley utility's costs, forecasts and recoveries."""

from decimal import Decimal
from typing import NamedTuple

from calculations.engine.months import Month
from filings.demo.sample import Books, Rows
from filings.demo.weather import HEATING_AND_COOLING, STEADY, cents, in_season, market_price, wobble

ZONE, APRIL = "HUD VL", 4
# With two months, the statement that waits for a supervisor rests on a month that is over, whatever the date.
COST_LAG = 2
CLEAN_ENERGY_PER_KWH = {"REC": Decimal("0.00135"), "ZEC": Decimal("0.00342"), "ACP": Decimal("0.00011")}


class Group(NamedTuple):
    average_kwh: int
    season: tuple[int, ...]
    shape: str
    factor: str


GROUPS = {
    "residential": Group(148_000_000, HEATING_AND_COOLING, "homes", "1.0480"),
    "general": Group(71_000_000, STEADY, "shops", "1.0395"),
    "time-of-use": Group(2_400_000, HEATING_AND_COOLING, "nights", "1.0480"),
}


def forecast_kwh(name: str, month: Month) -> int:
    return round(in_season(GROUPS[name].average_kwh, GROUPS[name].season, month, name, spread=10), -3)


def sales_against_forecast(name: str, month: Month) -> Decimal:
    return wobble(30, "sales", month) * wobble(8, "sales", month, name)


def sold_kwh(month: Month) -> Decimal:
    return sum((forecast_kwh(name, month) * sales_against_forecast(name, month) for name in GROUPS), Decimal())


def sales_forecast(month: Month, books: Books) -> Rows:
    for name in GROUPS:
        billed = forecast_kwh(name, month)
        yield month, name, round(int(billed * wobble(12, "unbilled", month, name)), -3), billed


def mpc_costs(month: Month, books: Books) -> Rows:
    kwh = sold_kwh(month)
    energy = kwh * market_price(ZONE, month) * Decimal("0.00109")
    yield month, "Day-ahead and real-time energy", cents(energy)
    yield month, "Capacity", cents((3_900_000 if 5 <= month.number <= 10 else 2_300_000) * wobble(50, "ucap", month))
    yield month, "Ancillary services and NTAC", cents(kwh * Decimal("0.0031") * wobble(120, "ancillary", month))
    yield month, "Hedge settlements", cents(-energy * Decimal("0.04") * wobble(700, "hedges", month))


def mpc_recoveries(month: Month, books: Books) -> Rows:
    """The sample's recoveries under the Market Price Charge.

    The cost is entered only for a month whose statement was not filed here.
    """
    costs, due = books.filed("mpc", "allocated_cost", month), books.filed("mpa", "mpa_amount", month)
    for name in GROUPS:
        cost = costs.get(name, cents(forecast_kwh(name, month) * (market_price(ZONE, month - COST_LAG) + 18) / 1000))
        billed = sales_against_forecast(name, month)
        yield month, name, "" if costs else cost, cents(cost * billed), "", cents(due[name] * billed) if due else ""


def clean_energy_costs(april: Month, books: Books) -> Rows:
    kwh = sum(forecast_kwh(name, month) for name in GROUPS for month in april.through(april + 11))
    for program, cost in CLEAN_ENERGY_PER_KWH.items():
        yield april, program, cents(round(kwh * cost * wobble(70, program, april), -3))


def clean_energy_recoveries(month: Month, books: Books) -> Rows:
    usual, forecast = sum(CLEAN_ENERGY_PER_KWH.values()), books.period == month + 1
    kwh = sum(forecast_kwh(name, month) for name in GROUPS) if forecast else sold_kwh(month)
    rate = books.filed("clean-energy", "clean_energy", month).get("", usual)
    cost = kwh * usual * (1 if forecast else wobble(60, "credits", month))
    yield month, cents(cost), cents(kwh * rate), "forecast" if forecast else "actual"


def clean_energy_carryover(april: Month, books: Books) -> Rows:
    if not books.filed("clean-energy", "clean_energy", april - 1):
        yield april, "-84210.37", "6120.18"


def misc_costs(month: Month, books: Books) -> Rows:
    price = market_price(ZONE, month)
    hydro_mwh, contract_mwh = 6_200 * wobble(250, "hydro", month), 14_500 * wobble(80, "contracts", month)
    yield month, "Company hydro units", "generation", cents(410_000 * wobble(60, "om", month)), cents(hydro_mwh * price)
    yield month, "Independent producers", "ipp", cents(contract_mwh * 88), cents(contract_mwh * price)


def delivery_kwh(month: Month) -> int:
    return round(in_season(415_000_000, HEATING_AND_COOLING, month, "delivery", spread=10), -3)


def delivery_sales(month: Month, books: Books) -> Rows:
    yield month, delivery_kwh(month)


def misc_billed(month: Month, books: Books) -> Rows:
    for rate in books.filed("misc", "misc", month).values():
        yield month, cents(rate * delivery_kwh(month) * wobble(30, "sales", month))


GENERATORS = {
    generator.__name__: generator
    for generator in (
        *(sales_forecast, mpc_costs, mpc_recoveries, misc_costs, delivery_sales, misc_billed),
        *(clean_energy_costs, clean_energy_recoveries, clean_energy_carryover),
    )
}
