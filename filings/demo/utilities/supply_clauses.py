"""The Rule 46 utility's own clauses, from the library: Rules 43, 46.2 and 46.5."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from calculations.engine.months import Month
from calculations.tariffs.catalog import catalog_of
from filings.demo import weather
from filings.demo.sample import Books, Rows
from filings.demo.script import (
    USUAL_LEAD,
    Clause,
    File,
    Step,
    Upload,
    Wanted,
    first_open_period,
    monthly_statements,
    worked_on,
)
from filings.demo.weather import cents, wobble

MONTHLY_KWH = {"Homes": 130_000_000, "Shops": 95_000_000, "Plants": 85_000_000}
SUPPLY_KWH = 2_400_000_000  # in a year
TRA_VALUES = {
    "yearly_credit": "36000000",
    "cost_of_capital": "8.2%",
    "usual_cap": "600000",
    "raised_cap": "800000",
    "large_balance": "12500000",
    "highest_cap": "1600000",
    "largest_move": "800000",
    "share[Homes]": "48%",
    "share[Shops]": "30%",
    "share[Plants]": "22%",
    "group_of[1-L]": "Homes",
    "group_of[2D]": "Shops",
    "group_of[3A]": "Plants",
}
EARLIER_CAP = {", ABS(FILED(balance[M-2]))) >": ") >", "in the third month running": "in the second month running"}


def _before(name: str, month: Month, books: Books) -> int:
    """How many months before the clause's first period this one is. It is zero or less from then on."""
    begins = catalog_of(books.utility).get(name).begins
    return begins.since(month) if begins else 0


def _kwh(group: str, month: Month) -> int:
    return round(weather.in_season(MONTHLY_KWH[group], weather.HEATING_AND_COOLING, month, group), -3)


def tra_sales(month: Month, books: Books) -> Rows:
    return [(month, group, _kwh(group, month)) for group in MONTHLY_KWH]


def tra_revenue(month: Month, books: Books) -> Rows:
    earlier = Decimal(600_000 if _before("tra", month, books) < 2 else 450_000)
    due = books.filed("tra", "recovery", month).get("", earlier)
    yield month, cents(2_380_000 * wobble(30, "wheeling", month)), cents(due * wobble(30, "tra", month))


def tra_filed(month: Month, books: Books) -> Rows:
    if balance := {2: 450_000, 1: 700_000}.get(_before("tra", month, books)):
        figures = {"balance": balance, "recovery": min(balance, 600_000), "deferred": max(balance - 600_000, 0)}
        yield from ((month, "", figure, "", value) for figure, value in figures.items())


def ltc_forecast(month: Month, books: Books) -> Rows:
    level, sales = wobble(90, "market", month), sum(_kwh(group, month) for group in MONTHLY_KWH)
    yield month, 1_150_000, cents(640_000 * level), sales, 80_000, cents(190_000 * level), 125_000, _kwh("Homes", month)


def ltc_actuals(month: Month, books: Books) -> Rows:
    ((_, cost, value, sales, hydro_cost, hydro_value, payment, homes),) = ltc_forecast(month, books)

    def billed(figure: str, kwh: object, before_rateleaf: int) -> Decimal:
        rate = books.filed("ltc", figure, month).get("")
        return cents((before_rateleaf if rate is None else rate * Decimal(str(kwh))) * wobble(25, "sales", month))

    legacy = cost, value, cents(6_000 * wobble(300, "storage", month)), billed("ltc", sales, 500_000)
    hydro = hydro_cost, hydro_value, billed("hydro", homes, -110_000)
    yield month, *legacy, *hydro, payment, billed("discount", homes, -125_000)


def ltc_filed(month: Month, books: Books) -> Rows:
    if _before("ltc", month, books) > 0:
        yield from ((month, "", figure, "", 0) for figure in ("legacy_left", "hydro_left", "discount_left"))


def cess_year(month: Month, books: Books) -> Rows:
    yield month, cents(9_600_000 * wobble(60, "recs", month)), 8_640_000, 480_000, SUPPLY_KWH


def cess_actuals(month: Month, books: Books) -> Rows:
    if _before("cess", month, books) > 1:
        return
    sales = weather.in_season(SUPPLY_KWH // 12, weather.HEATING_AND_COOLING, month, "supply")
    rate = books.filed("cess", "cess", month).get("", Decimal("0.0078"))
    yield month, cents(1_560_000 * wobble(40, "credits", month)), cents(rate * sales)


def cess_opening(month: Month, books: Books) -> Rows:
    if _before("cess", month, books) == 1:
        yield month, "balance", "", -192_000


def inputs(kind: str, period: Month) -> Wanted:
    past_year = (period - 13).through(period - 2)
    wanted: dict[str, Wanted] = {
        "supply": {"ltc__forecast": [period], "ltc__actuals": [period - 2], "ltc__filed": [period - 2]},
        "tra": {"tra__sales": [period], "tra__revenue": [period - 2], "tra__filed": [period - 2, period - 1]},
        "cess": {"cess__year": [period], "cess__opening_balances": [period - 1], "cess__actuals": past_year},
    }
    return wanted.get(kind, {})


def script(today: date) -> Iterator[Step]:
    """The monthly clauses began last month. A revision of one waits for approval, and another is still a draft."""
    first, following = Month.of(today) - 1, first_open_period(today)
    april = following - 1 - (following - 5).number % 12
    spring, begun = (worked_on(period.first_day - USUAL_LEAD, today) for period in (april, first))
    latest = worked_on(today, today)
    yield Clause(spring, "rule-46-5", april)
    yield File(spring, "cess", april)
    yield Clause(begun, "rule-46-2", first, {"residential_classes": "1-L"})
    yield Clause(begun, "rule-43", first, TRA_VALUES)
    yield from monthly_statements("tra", today, months=1)
    yield Upload(latest, {"cess__actuals": (april - 1).through(first)})
    reason = "A sample rate order raises the cap in the second month over it, instead of the third."
    yield Clause(latest, "rule-43", following, edits=EARLIER_CAP, waiting=True, reason=reason)
    yield Clause(latest, "rule-41", None)


GENERATORS = {
    "tra__sales": tra_sales,
    "tra__revenue": tra_revenue,
    "tra__filed": tra_filed,
    "ltc__forecast": ltc_forecast,
    "ltc__actuals": ltc_actuals,
    "ltc__filed": ltc_filed,
    "cess__year": cess_year,
    "cess__actuals": cess_actuals,
    "cess__opening_balances": cess_opening,
}
