"""Invented but lifelike seasons, prices and loads. The same month always gives the same figures."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from random import Random

from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month

# Percent of the average: by month from January, and by hour from midnight.
HEATING = (142, 134, 116, 94, 78, 74, 80, 79, 75, 87, 108, 133)
HEATING_AND_COOLING = (113, 105, 97, 86, 83, 98, 122, 120, 99, 85, 88, 104)
STEADY = (101, 98, 98, 95, 97, 102, 108, 108, 102, 97, 96, 98)
PRICE_SEASON = (152, 138, 96, 78, 72, 85, 116, 106, 83, 77, 86, 111)
DAILY_SHAPES = {
    "price": (
        78, 72, 68, 67, 69, 78, 96, 107, 105, 103, 102, 102,
        103, 105, 108, 114, 127, 142, 137, 125, 114, 103, 91, 84,
    ),
    "homes": (
        78, 71, 67, 66, 68, 77, 96, 107, 103, 98, 96, 96,
        97, 97, 100, 108, 121, 135, 140, 137, 131, 120, 104, 87,
    ),
    "shops": (
        70, 68, 67, 67, 69, 76, 90, 106, 120, 127, 131, 133,
        133, 133, 131, 127, 120, 112, 104, 97, 90, 82, 75, 72,
    ),
    "nights": (
        118, 115, 111, 108, 106, 105, 107, 102, 88, 82, 80, 80,
        80, 80, 82, 86, 92, 98, 102, 106, 114, 120, 120, 118,
    ),
    "plant": (
        88, 87, 87, 87, 89, 95, 104, 110, 112, 112, 112, 111,
        110, 111, 111, 108, 104, 101, 98, 96, 95, 93, 90, 89,
    ),
}  # fmt: skip
WEEKEND = {"price": 88, "homes": 105, "shops": 78, "nights": 104, "plant": 72}
AVERAGE_LBMP = {"WEST": 34, "CAPITL": 46, "HUD VL": 43}


def percent(value: int) -> Decimal:
    return Decimal(value) / 100


def wobble(spread: int, *seed: object) -> Decimal:
    """A factor within `spread` thousandths of one."""
    return Decimal(1000 + Random(" ".join(map(str, seed))).randint(-spread, spread)) / 1000


def in_season(average: int, season: Sequence[int], month: Month, *seed: object, spread: int = 25) -> int:
    return int(average * percent(season[month.number - 1]) * wobble(spread, month, *seed))


def cents(amount: Decimal | int) -> Decimal:
    return round(Decimal(amount), 2)


def market_price(zone: str, month: Month) -> Decimal:
    """The month's level, in dollars per MWh."""
    return AVERAGE_LBMP[zone] * percent(PRICE_SEASON[month.number - 1]) * wobble(90, "market", month)


def hourly(month: Month, shape: str, level: Decimal | int, *seed: object) -> Iterator[tuple[datetime, Decimal]]:
    """A made-up load or price for each hour of the month.

    Every series shares each day's weather, which moves prices further than it does loads.
    """
    swing, noise = (220, 45) if shape == "price" else (70, 15)
    random = Random(" ".join(map(str, (month, shape, *seed))))
    days: dict[date, Decimal] = {}
    for at in map(local_time, hours_of(month)):
        if (day := at.date()) not in days:
            weather = 1 + (wobble(1000, "weather", day) - 1) * swing / 1000
            days[day] = level * weather * percent(WEEKEND[shape] if day.weekday() > 4 else 100)
        yield at, cents(days[day] * DAILY_SHAPES[shape][at.hour] * (1000 + random.randint(-noise, noise)) / 100_000)


def stamp(at: datetime) -> str:
    return at.isoformat(timespec="minutes")


def price_rows(
    month: Month, zones: Sequence[str], first: date = date.min, last: date = date.max
) -> Iterator[tuple[str, str, Decimal]]:
    for zone in zones:
        for at, price in hourly(month, "price", market_price(zone, month), zone):
            if first <= at.date() <= last:
                yield stamp(at), zone, price


def load_rows(month: Month, shapes: Sequence[str]) -> Iterator[tuple[str, str, Decimal]]:
    for shape in shapes:
        for at, load in hourly(month, shape, in_season(1000, HEATING_AND_COOLING, month, shape)):
            yield stamp(at), shape, load
