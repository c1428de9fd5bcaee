"""A small town with cheap hydro power and electric heat, under the PPAC of PSC 2 leaf 36."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from calculations.engine.months import Month
from filings.demo.keeping import OpenAccount, close_day, last_closes, last_to_close
from filings.demo.sample import Books, Rows, Sample, printed
from filings.demo.script import USUAL_LEAD, File, Step, Upload, Wanted, first_open_period, monthly_statements, worked_on
from filings.demo.utilities.municipal_history import past_statements
from filings.demo.weather import HEATING, cents, in_season, market_price, wobble

AVERAGE_KWH, HYDRO_KWH = 16_000_000, 13_400_000
WINTER = (11, 12, 1, 2, 3, 4)
REBILL = Decimal("-18420.55")
SHARE_SOLD = Decimal("0.955")  # of the kWh bought, a little under what the factor of adjustment allows for


def purchases(month: Month) -> tuple[int, int]:
    """Hydro and supplemental kWh. The evening peaks need some supplemental power even in a mild month."""
    kwh = in_season(AVERAGE_KWH, HEATING, month, "town")
    hydro = min(in_season(HYDRO_KWH, (100,) * 12, month, "river"), kwh * 92 // 100)
    return hydro, kwh - hydro


def power_costs(month: Month, books: Books) -> Rows:
    hydro, supplemental = purchases(month)
    wheeling = (hydro + supplemental) * Decimal("0.00310") * wobble(60, "wheeling", month)
    energy = supplemental * market_price("WEST", month) / 1000
    yield month, "Sample Hydro Authority", "base", "Hydro energy", cents(hydro * Decimal("0.00492")), hydro
    yield month, "Sample Hydro Authority", "base", "Hydro demand", cents(95_600 * wobble(20, "demand", month))
    yield month, "Sample Transmission Company", "base", "Transmission", cents(wheeling)
    yield month, "Sample Power Agency", "supplemental", "Market energy", cents(energy), supplemental
    yield month, "Sample Power Agency", "supplemental", "Capacity", cents(supplemental * Decimal("0.0041"))
    if books.revised:
        yield month, "Sample Transmission Company", "base", "Credit for a metering error", REBILL


def tier_kwh(month: Month) -> int:
    return int(purchases(month)[1] * Decimal("0.62") * wobble(80, "tier", month))


def tier_sales(month: Month, books: Books) -> Rows:
    yield month, tier_kwh(month)


def sold_kwh(month: Month) -> int:
    """The kWh billed in a month, which are for the power bought in the month before."""
    return int(sum(purchases(month - 1)) * SHARE_SOLD * wobble(6, "sold", month))


def ppac_sales_forecast(month: Month, books: Books) -> Rows:
    yield month, round(sold_kwh(month), -5)


def ppac_billed(month: Month, books: Books) -> Rows:
    names = ("ppac", "base_ppac", "supplemental_ppac", "surcharge")
    rate = {name: books.filed("ppac", name, month).get("", Decimal()) for name in names}
    kwh, above_tier = sold_kwh(month), tier_kwh(month - 1)
    tiers = rate["supplemental_ppac"] * above_tier + rate["base_ppac"] * (kwh - above_tier)
    yield month, cents((rate["ppac"] + rate["surcharge"]) * kwh + tiers), kwh


def account_script(today: date, first: File) -> Iterator[Step]:
    """The fiscal year ended five months ago, whatever the date, so its surcharge is in force. A close waits."""
    year = Month.of(today) - 4
    spread = (year + 2).through(year + 7)
    months = " ".join(str(month.number) for month in spread)
    values = {"fiscal_year_start": str(year.number), "reconciliation_months": months}
    yield OpenAccount(first.day, "ppac", first.period, values, year.first_day)
    yield Upload(close_day(year - 1), {"ppac_billed": first.period.through(year - 1), "ppac_sales_forecast": spread})
    yield from (Upload(close_day(month), {"ppac_billed": [month]}) for month in year.through(last_to_close(today)))
    yield from last_closes("ppac", today, 3, last_waits=True)


def inputs(kind: str, period: Month) -> Wanted:
    return {"power_costs": [period - 1], **({"tier_sales": [period - 1]} if period.number in WINTER else {})}


def script(today: date) -> Iterator[Step]:
    """A year of monthly statements, and their account.

    The last statement has a correction that waits for a supervisor, and the next waits for its upload.
    """
    statements = list(monthly_statements("ppac", today))
    yield from (*statements, *account_script(today, statements[0]))
    last, day = first_open_period(today) - 1, worked_on(today, today)
    effective = min(max(last.first_day, today + USUAL_LEAD + timedelta(days=1)), last.last_day)
    reason = f"The transmission company credited a metering error in its {(last - 1).label} bill."
    yield Upload(day, {"power_costs": [last - 1]}, revised=True)
    yield File(day, "ppac", last, waiting=True, effective=effective, reason=reason)


SAMPLE = Sample(
    slug="alderwick",
    name="Alderwick Electric Department",
    schedule="P.S.C. No. 2 - Electricity",
    officer_title="Superintendent",
    mechanisms=("ppac",),
    classes={
        "1": "Residential",
        "2": "Small General Service",
        "3": "Large General Service",
        "5": "Street Lighting",
        "8": "Individual Service Agreements",
    },
    parameters=lambda since: printed("ppac", since),
    typical_use={"1": (1_700, 6), "2": (2_400, 9), "3": (48_000, 160)},
    script=script,
    past_statements=lambda books: past_statements(books, power_costs, WINTER),
    inputs=inputs,
    generators={each.__name__: each for each in (power_costs, tier_sales, ppac_billed, ppac_sales_forecast)},
)
