"""A Supply Service Charge Statement with one date for batch bills and one for calendar-month bills."""

from datetime import date

import polars as pl
import pytest

from calculations.engine.months import Month
from filings.billcheck.checking.comparing import compare
from filings.calendar.entries import Calendar
from filings.package.letter import render_letter
from filings.rates.verification import rates_as_recorded
from filings.statements.verification import statements
from portal import clock
from portal.refusal import Refusal
from tests.filings.api.conftest import Api
from tests.filings.offices import file_supply
from tests.filings.reading import pdf_words, words
from tests.filings.statements.test_orders import carry_out
from tests.tariff_setup import change_batches

FIRST_BATCHES = {
    Month(2025, 8): date(2025, 7, 30),
    Month(2025, 9): date(2025, 8, 28),
    Month(2025, 10): date(2025, 9, 29),
}
HEADER = "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate"


def calculate(office, month, price):
    office.upload("market_forecast", HEADER, f"{month},WEST,{price},0,0,0.002,0.001")
    return office.calculate("supply", month)


@pytest.fixture
def september(office):
    """A kW of capacity tag pays 8.00 in July, which has one date, then 9.00 in August and 10.00 in September."""
    file_supply(office)
    change_batches(office.utility, {(month, 1): day for month, day in FIRST_BATCHES.items()})
    for month, price, day in (("2025-08", 9, date(2025, 7, 25)), ("2025-09", 10, date(2025, 8, 25))):
        with clock.set_to(day):
            filing = office.record(office.approve(office.submit(calculate(office, month, price))))
    return filing


@pytest.fixture
def api(token_client):
    return Api(token_client("rates"))


def tag_rates(api, day, **more):
    rows = api.json("rates/", on=day, service_class="3A", zone="WEST", voltage="primary", **more)["results"]
    return [
        (row["value"], row["effective_from"], row["effective_to"]) for row in rows if row["name"] == "capacity_tag_rate"
    ]


def tag_charge(api, start, end, **batch):
    bill = {"service_class": "3A", "zone": "WEST", "voltage": "primary", "kwh": 1, "capacity_tag_kw": 100}
    lines = api.json("quote/", start=start, end=end, **bill, **batch)["lines"]
    return next((line["amount"] for line in lines if line["line"] == "Capacity tag rate"), None)


def test_each_kind_of_bill_follows_its_own_date(office, september, api, sign_in):
    printed = pdf_words(september.statement.pdf.read())
    assert "INITIAL EFFECTIVE DATE: 08/28/2025" in printed and "Continuing" not in printed
    assert "Effective August 28, 2025 through September 28, 2025 for batch billings" in printed
    assert "Effective September 1, 2025 through September 30, 2025 for calendar-month billings" in printed
    assert "September 1, 2025 for calendar-month billings" in pdf_words(render_letter(september.statement))
    assert "3 business days' notice" in words(sign_in(office.staff).get(f"/u/riverton/statements/{september.pk}/"))
    entries = Calendar(office.utility, Month(2025, 8), Month(2025, 9), date(2025, 8, 26)).entries
    assert [str(entry.day) for entry in entries if entry.period.number == 9] == [
        "2025-08-25",
        "2025-08-28",
        "2025-09-01",
    ]

    assert tag_rates(api, "2025-08-29") == [("9.00", "2025-08-01", "2025-08-31")]
    assert tag_rates(api, "2025-08-29", by_batch=True) == [("10.00", "2025-08-28", "2025-09-28")]
    assert tag_rates(api, "2025-07-29", by_batch=True) == [("8.00", "2025-07-01", "2025-07-29")]
    assert tag_rates(api, "2025-07-30", by_batch=True) == [("9.00", "2025-07-30", "2025-08-27")]
    assert api.json("rates/", on="2025-09-29", by_batch=True)["missing"][0]["mechanism"] == "supply"

    assert tag_charge(api, "2025-08-01", "2025-08-31") == "900.00"
    assert tag_charge(api, "2025-07-29", "2025-08-27", batch_date="2025-08-27") == "900.00"
    assert tag_charge(api, "2025-07-30", "2025-08-28", batch=1, billing_month="2025-09") == "1000.00"
    assert tag_charge(api, "2025-08-30", "2025-09-28", batch_date="2025-09-29") is None
    assert [*statements(), *rates_as_recorded()] == []


def test_the_bill_check_finds_a_batch_left_on_last_months_rate(office, september):
    bill = {"service_class": "3A", "zone": "WEST", "voltage": "primary", "line": "Capacity tag rate"}
    bill |= {"start": date(2025, 7, 30), "end": date(2025, 8, 28), "batch_date": date(2025, 8, 28)}
    extract = pl.DataFrame(
        [
            {**bill, "account": amount, "capacity_tag_kw": "100", "kwh": "1", "amount": amount}
            for amount in ("1000.00", "900.00")
        ]
    )
    extract = extract.with_columns(pl.col("capacity_tag_kw", "kwh", "amount").str.to_decimal(scale=2))
    findings = compare(office.utility, extract, clock.now(), lambda *_: None).findings.filter(~pl.col("left_off"))
    assert findings.select("billed", "expected", "cause").rows() == [(90000, 100000, "Last month's rate still loaded")]


def test_notice_runs_to_the_batch_date_and_a_late_statement_keeps_the_first_of_the_month(office, september, api):
    change_batches(office.utility, {(Month(2025, 11), 1): date(2025, 10, 29)})
    with clock.set_to(date(2025, 9, 25)):  # a Thursday
        october = calculate(office, "2025-10", 11)
        with pytest.raises(Refusal, match="September 29, 2025 needs filing by September 24, 2025, 3 business days"):
            office.submit(october)
        office.record(office.approve(office.submit(october, effective=date(2025, 9, 30))))
    assert tag_rates(api, "2025-10-01") == [("11.00", "2025-10-01", "2025-10-31")]
    assert tag_rates(api, "2025-09-29", by_batch=True) == []
    assert tag_rates(api, "2025-09-30", by_batch=True) == [("11.00", "2025-09-30", "2025-10-28")]


def test_a_suspension_between_the_two_dates_leaves_only_the_first_batches(office, september, api):
    carry_out(office, september, "suspension", date(2025, 8, 29), day=date(2025, 8, 30))
    assert tag_rates(api, "2025-09-01") == tag_rates(api, "2025-08-30", by_batch=True) == []
    assert tag_rates(api, "2025-08-29", by_batch=True) == [("10.00", "2025-08-28", "2025-08-29")]
    assert tag_charge(api, "2025-07-30", "2025-08-28", batch_date="2025-08-29") == "1000.00"
    assert tag_charge(api, "2025-08-01", "2025-08-30", batch_date="2025-08-30") is None
    assert [*statements(), *rates_as_recorded()] == []
