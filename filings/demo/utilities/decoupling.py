"""A rural utility under Rule 7 of PSC 120, whose revenue strays past the interim threshold in every Rate Year."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.mechanisms.common.rule_7.tariff import CLASS_MAP, MAY, PRORATED_MONTHS, rate_year
from filings.demo.keeping import OpenAccount, last_closes
from filings.demo.sample import Books, Rows, Sample, printed, standing
from filings.demo.script import File, Step, Upload, Wanted, worked_on
from filings.demo.weather import HEATING_AND_COOLING, STEADY, cents, in_season, percent, wobble

JULY = 7
ANNUAL_NOTICE = timedelta(days=30)
INTEREST_RATES = ("3.45%", "4.20%", "3.90%", "3.00%")
SERVICE_CLASSES = ("1", "8", "2", "6", "7-1", "11", "5", "13")


class RdmClass(NamedTuple):
    unit: str
    average_units: int
    average_target: int
    season: tuple[int, ...]
    percents: dict[tuple[str, str, str], int]  # of its revenue, by service class, OASC and component


CLASSES = {
    "residential": RdmClass(
        "kWh",
        190_000_000,
        14_200_000,
        HEATING_AND_COOLING,
        {("1", "", "customer"): 27, ("1", "", "energy"): 55, ("8", "", "customer"): 4, ("8", "", "energy"): 14},
    ),
    "2": RdmClass(
        "kW", 290_000, 4_100_000, STEADY, {("2", "", "customer"): 9, ("2", "", "demand"): 88, ("11", "2", "demand"): 3}
    ),
    "6": RdmClass("kWh", 9_500_000, 1_050_000, STEADY, {("6", "", "customer"): 46, ("6", "", "energy"): 54}),
    "7-1": RdmClass("kW", 105_000, 1_300_000, STEADY, {("7-1", "", "demand"): 96, ("7-1", "", "reactive"): 4}),
}


def parameters(since: date) -> list[ParameterRow]:
    on_the_leaf = [*printed("rdm", since), *printed("rdm-interim", since)]
    years = range(since.year, since.year + 6)
    return [
        *(row for row in on_the_leaf if row.name != CLASS_MAP.name or row.key in SERVICE_CLASSES),
        *standing(since, {f"rdm_unit[{name}]": each.unit for name, each in CLASSES.items()}),
        *(ParameterRow("interest_rate", "", INTEREST_RATES[year % 4], date(year, 1, 1)) for year in years),
    ]


def target(name: str, month: Month) -> int:
    """Fixed charges flatten the seasons."""
    each = CLASSES[name]
    return round(in_season(each.average_target, [(100 + level) // 2 for level in each.season], month, name), -2)


def units(name: str, month: Month) -> int:
    return round(in_season(CLASSES[name].average_units, CLASSES[name].season, month, name, spread=10), -2)


def sales_against_forecast(name: str, month: Month) -> Decimal:
    """Mild and hard years alternate. Even one month alone is more than 1.5% from its target."""
    drift = Decimal("0.026") if rate_year(month)[0].year % 2 else Decimal("-0.028")
    return (1 + drift) * wobble(6, "year", month) * wobble(3, "year", month, name)


def rdm_targets(month: Month, books: Books) -> Rows:
    return ((month, name, cents(target(name, month))) for name in CLASSES)


def delivery_forecast(month: Month, books: Books) -> Rows:
    for name, each in CLASSES.items():
        yield (month, name, units(name, month)) if each.unit == "kWh" else (month, name, "", units(name, month))


def delivery_revenues(month: Month, books: Books) -> Rows:
    for name, each in CLASSES.items():
        revenue = target(name, month) * sales_against_forecast(name, month)
        for (code, oasc, component), share in each.percents.items():
            amount = cents(revenue * percent(share))
            low_income = cents(amount * percent(3)) if (code, component) == ("1", "customer") else 0
            yield month, code, oasc, "", component, amount - low_income, low_income or ""
        yield month, next(iter(each.percents))[0], "", "", "sbc", cents(revenue * percent(7))
    yield month, "1", "", "yes", "energy", cents(48_000 * wobble(300, "camps", month))
    yield month, "5", "", "", "energy", cents(92_000 * wobble(40, "lights", month))
    if month.number in PRORATED_MONTHS:
        yield month, "1", "", "", "proration", cents(9_000 * wobble(200, "proration", month))


def rdm_billed(month: Month, books: Books) -> Rows:
    for rates in (books.filed("rdm", "rdm", month), books.filed("rdm-interim", "rdm_interim", month)):
        for name, rate in rates.items():
            yield month, name, cents(rate * units(name, month) * sales_against_forecast(name, month))


def inputs(kind: str, period: Month) -> Wanted:
    annual = kind == "rdm"
    months = rate_year(period - 12) if annual else rate_year(period)[0].through(period - 2)
    return {
        "rdm_targets": (*rate_year(period - 12), *rate_year(period)) if annual else rate_year(period),
        "delivery_forecast": (period - 2).through(period + 14) if annual else period.through(period + 3),
        "delivery_revenues": months,
        "rdm_billed": months,
    }


def books_closed(month: Month) -> date:
    """The day on which a month's revenue is known.

    May's revenue is in at once, so that an interim is possible from the first day on which one could be.
    """
    return month.last_day + timedelta(days=1 if month.number == MAY else 8)


def script(today: date) -> Iterator[Step]:
    """Two annual statements with an interim between them, and each month's revenue once its books have closed."""
    in_force = Month(today.year - (today.month < JULY), JULY)
    first, interim = in_force - 12, in_force - 8
    yield OpenAccount(worked_on(date(first.year, MAY, 12), today), "rdm", rate_year(first - 12)[0])
    for july in (first, in_force, in_force + 12):
        prepared, last_filing_day = date(july.year, MAY, 12), july.first_day - ANNUAL_NOTICE
        if prepared < today:
            yield File(worked_on(prepared, today), "rdm", july, waiting=today <= last_filing_day)
    yield File(worked_on((interim - 1).first_day.replace(day=15), today), "rdm-interim", interim)
    yield from last_closes("rdm", today, 2)
    for month in rate_year(first)[0].through(Month.of(today)):
        if books_closed(month) <= today:
            yield Upload(books_closed(month), {"delivery_revenues": [month], "rdm_billed": [month]})


SAMPLE = Sample(
    slug="dunmarrow",
    name="Dunmarrow Electric & Gas",
    schedule="P.S.C. No. 120 - Electricity",
    officer_title="Vice President, Regulatory",
    mechanisms=("rdm", "rdm-interim"),
    classes={code: mechanisms.get("rdm").preset.service_classes[code] for code in SERVICE_CLASSES},
    parameters=parameters,
    typical_use={"2": (9_800, 32), "6": (450, 3), "7-1": (310_000, 780)},
    script=script,
    inputs=inputs,
    generators={each.__name__: each for each in (rdm_targets, delivery_forecast, delivery_revenues, rdm_billed)},
)
