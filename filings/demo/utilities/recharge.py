"""The valley utility's ReCharge New York accounts."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal

from calculations.engine.months import Month
from filings.demo.sample import Books, Rows
from filings.demo.script import A_QUARTER, File, Wanted, worked_on
from filings.demo.weather import STEADY, hourly, in_season, stamp

INTERVAL_BILLED, INTERVAL_AVERAGE_KW = "SAMPLE-0417", 2_150
# An account's usual demand in kW, and the day of the month on which its meter is read.
READ_MONTHLY = {"SAMPLE-1082": (640, 9), "SAMPLE-2260": (1_180, 17), "SAMPLE-3305": (310, 24)}


def rny_allocations(month: Month, books: Books) -> Rows:
    """One allocation grows in the middle of a bill, ten months after go-live."""
    assert books.utility.go_live
    live = Month.of(books.utility.go_live)
    start, grows = (live - 30).first_day, (live + 10).first_day
    yield INTERVAL_BILLED, 1500, 1500, start
    yield "SAMPLE-1082", 400, 300, start
    yield "SAMPLE-2260", 500, 500, start, grows - timedelta(days=1)
    yield "SAMPLE-2260", 800, 750, grows
    yield "SAMPLE-3305", 350, 350, start


def readings(month: Month) -> list[tuple[datetime, Decimal]]:
    return list(hourly(month, "plant", in_season(INTERVAL_AVERAGE_KW, STEADY, month, INTERVAL_BILLED)))


def meter_intervals(month: Month, books: Books) -> Rows:
    return ((INTERVAL_BILLED, stamp(at), kwh) for at, kwh in readings(month))


def rny_bills(month: Month, books: Books) -> Rows:
    july = Month(month.year - (month.number < 5), 7) - 12
    used = [kwh for _, kwh in readings(month)]
    peak = in_season(INTERVAL_AVERAGE_KW * 6 // 5, STEADY, july, INTERVAL_BILLED)
    yield INTERVAL_BILLED, month.first_day, month.last_day, round(max(used)), sum(used), "yes", peak
    for account, (usual_kw, read_on) in READ_MONTHLY.items():
        start, end = (month - 1).first_day.replace(day=read_on + 1), month.first_day.replace(day=read_on)
        demand = in_season(usual_kw, STEADY, month, account, spread=60)
        kwh = in_season(usual_kw * 14 * ((end - start).days + 1), STEADY, month, account, "energy")
        yield account, start, end, demand, kwh, "no", in_season(usual_kw, STEADY, july, account, spread=60)


def inputs(period: Month) -> Wanted:
    return {"rny_allocations": [period], "rny_bills": [period], "meter_intervals": [period]}


def script(today: date) -> Iterator[File]:
    """The Recharge New York sample's history. Last month's bills are left to upload."""
    this_month = Month.of(today)
    for period in (this_month - A_QUARTER - 1).through(this_month - 2):
        yield File(worked_on(period.last_day + timedelta(days=8), today), "rny", period)


GENERATORS = {generator.__name__: generator for generator in (rny_allocations, rny_bills, meter_intervals)}
