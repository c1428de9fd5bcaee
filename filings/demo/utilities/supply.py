"""An upstate utility under Rule 46 of PSC 220: the Supply Service Charge, hourly ESCost and its own clauses."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.inputs.selectors import held_slices
from calculations.mechanisms.common.market import PRICES
from filings.demo import weather
from filings.demo.sample import Books, Rows, Sample, standing
from filings.demo.script import A_QUARTER, File, Step, Upload, Wanted, first_open_period, monthly_statements, worked_on
from filings.demo.utilities import supply_clauses
from filings.demo.weather import cents, wobble

DAY = timedelta(days=1)
ZONES = {"WEST": Decimal("2.60"), "CAPITL": Decimal("2.95")}  # with each one's winter capacity price
CLASSES = {
    "1-L": "SC 1, Special Provision L",
    "2D": "SC 2 Demand",
    "3A": "SC 3A",
}
VALUES = {
    "class_kind[1-L]": "time_of_use",
    "class_kind[2D]": "standard",
    "class_kind[3A]": "hourly",
    "class_voltages[1-L]": "secondary",
    "class_voltages[3A]": "primary",
    "load_factor[1-L]": "0.58",
    "load_factor[2D]": "0.66",
    "load_shape[1-L]": "homes",
    "load_shape[2D]": "shops",
    "load_shape[3A]": "plant",
    "loss_factor[secondary]": "1.084",
    "loss_factor[primary]": "1.061",
    "unaccounted_energy_factor": "1.009",
    "tax_rate": "0",
}


def parameters(since: date) -> list[ParameterRow]:
    return standing(since, VALUES)


def market_forecast(month: Month, books: Books) -> Rows:
    summer = Decimal("1.7") if 5 <= month.number <= 10 else 1
    oatt = round(Decimal("0.00235") * wobble(120, "oatt", month), 5)
    ntac = round(Decimal("0.00105") * wobble(200, "ntac", month), 5)
    for zone, price in ZONES.items():
        yield month, zone, cents(price * summer * wobble(80, "capacity", month)), "0.085", "0.062", oatt, ntac


def iso_adjustments(month: Month, books: Books) -> Rows:
    if month.number % 3 == 0:
        purchases = round(weather.in_season(310_000_000, weather.HEATING_AND_COOLING, month, "purchases"), -3)
        yield month, month - 4, cents(120_000 * wobble(600, "rebill", month)), purchases


def prices(month: Month, books: Books) -> Rows:
    """The month's price rows, from the first day that is not held through the day after the upload.

    Prices are published a day ahead.
    """
    held = sum(piece.row_count for piece in held_slices(books.utility, PRICES, [str(month)]))
    first = local_time(hours_of(month)[0] + held // len(ZONES)).date()
    return weather.price_rows(month, list(ZONES), first, max(first, books.day + DAY))


def load_shapes(month: Month, books: Books) -> Rows:
    return weather.load_rows(month, ["homes", "shops", "plant"]) if month.last_day < books.day else ()


def inputs(kind: str, period: Month) -> Wanted:
    if kind == "supply":
        return {"market_forecast": [period], "iso_adjustments": [period], **supply_clauses.inputs(kind, period)}
    return {"prices": [period], "load_shapes": [period]} if kind == "escost" else supply_clauses.inputs(kind, period)


def script(today: date) -> Iterator[Step]:
    """The next statement waits for a supervisor. Prices are released through today, and tomorrow's are to upload."""
    yield from supply_clauses.script(today)
    yield from monthly_statements("supply", today)
    this_month = Month.of(today)
    for period in (this_month - A_QUARTER + 1).through(this_month):
        yield File(period.first_day - DAY, "escost", period)
        if today > period.first_day:
            yield Upload(min(today, period.last_day) - DAY, {"prices": [period]})
        if today > period.last_day:
            yield Upload(min(today, period.last_day + 4 * DAY), {"load_shapes": [period]})
    yield File(worked_on(today, today), "supply", first_open_period(today), waiting=True)


SAMPLE = Sample(
    slug="corrow",
    name="Corrow Lakes Power",
    schedule="P.S.C. No. 220 - Electricity",
    officer_title="President",
    mechanisms=("supply", "escost"),
    classes=CLASSES,
    parameters=parameters,
    typical_use={"1-L": (900, 6), "2D": (7_200, 25), "3A": (1_450_000, 2_900)},
    script=script,
    inputs=inputs,
    generators={
        "market_forecast": market_forecast,
        "iso_adjustments": iso_adjustments,
        "prices": prices,
        "load_shapes": load_shapes,
        **supply_clauses.GENERATORS,
    },
)
