"""Built-in accounts in the portal: the surcharge is filed, checked and collected."""

from datetime import date
from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.runs.freshness import restatement
from calculations.runs.frozen import freeze
from calculations.tariffs.selectors.readings import readings
from filings.statements.selectors import filed_history
from portal import clock
from portal.refusal import Refusal
from tests.filings.api.conftest import Api
from tests.filings.billcheck.extracts import MPC, PPAC, SUPPLEMENTAL, causes, checked, file_winter_month
from tests.filings.billcheck.test_recoveries import APRIL, confirm, held, offer
from tests.filings.offices import file_market_charges, file_winter_ppac
from tests.filings.reading import pdf_words
from tests.tariff_setup import change_parameters

SURCHARGE = "PPAC Reconciliation Surcharge"
BILL = {"account": "a", "service_class": "1", "start": "2025-01-05", "end": "2025-02-04", "issued": "2025-02-10"}


@pytest.fixture
def surcharged(office):
    """January leaves 340,000 − 200,000 − 120,000, which February collects on 10 million kWh."""
    file_winter_ppac(office)
    change_parameters(office.utility, {"fiscal_year_start": "2", "reconciliation_months": "2"}, date(2025, 2, 1))
    with clock.set_to(date(2025, 1, 20)):
        office.upload("ppac__opening_balances", "month,account,balance", "2025-01,power_cost,0")
        office.upload("ppac_billed", "month,amount,kwh", "2025-01,120000,10000000")
        office.upload("ppac_sales_forecast", "month,kwh", "2025-02,10000000")
    file_winter_month(office, "2025-02", 270000, 70000)
    return office


def lines(surcharge):
    amounts = {PPAC: "15.00", SUPPLEMENTAL: "25.00", SURCHARGE: surcharge}
    return [{**BILL, "kwh": "2000", "line": line, "amount": amount} for line, amount in amounts.items()]


def test_the_surcharge_is_owed_on_both_tiers_and_collected_with_the_ppac(surcharged):
    assert [cause[:2] for cause in causes(checked(surcharged, lines("3.00")))] == [("a", SURCHARGE)]
    check = checked(surcharged, lines("4.00"))
    assert causes(check) == []
    confirm(surcharged, offer(surcharged, check, "ppac_billed", "2025-02"))
    assert held(surcharged, "ppac_billed", "2025-02") == [[Decimal("44.00"), None, None, None]]


def test_a_change_to_the_accounts_past_restates_no_filing(surcharged):
    surcharged.upload("ppac_billed", "month,amount,kwh", "2025-01,125000,10000000")
    january, february = surcharged.utility.runs.order_by("period")
    assert restatement(january).changes == restatement(february).changes == []
    surcharged.upload("tier_sales", "month,normalized_kwh", "2025-01,900000")
    assert len(restatement(february).changes) == 1


def test_nothing_is_offered_until_an_account_is_kept(office, sign_in):
    file_market_charges(office)
    bill = [{**APRIL, "account": "a", "kwh": "1000", "line": MPC, "amount": "100.80"}]
    assert {total["dataset"] for total in checked(office, bill).recoveries} == {"mpc_recoveries"}

    office.upload("clean-energy__opening_balances", "month,account,balance", "2025-04,clean_energy,0")
    check = checked(office, bill)
    with pytest.raises(Refusal, match="also needs the cost and the basis for April 2025"):
        offer(office, check, "clean_energy_recoveries", "2025-04")
    browser, address = sign_in(office.staff), f"/u/riverton/bill-check/{check.pk}/"
    before = browser.get(address).text
    office.upload("clean_energy_recoveries", "month,cost,recovered,basis", "2025-04,400,0,actual")
    after = browser.get(address).text
    assert [(page.count("Enter that month first"), page.count("Preview as")) for page in (before, after)] == [
        (1, 1),
        (0, 2),
    ]
    confirm(office, offer(office, check, "clean_energy_recoveries", "2025-04"))
    assert held(office, "clean_energy_recoveries", "2025-04") == [[Decimal(400), Decimal("0.40"), "actual"]]


def test_the_statement_shows_the_charge_the_surcharge_and_the_two_together(surcharged):
    content = surcharged.utility.filings.get(period="2025-02").statement.pdf.read()
    for words in (
        "Base PPAC without the surcharge $0.010000",
        "credit $0.002000",
        "Base PPAC with the surcharge $0.012000",
    ):
        assert words in pdf_words(content)


def test_a_quote_has_the_surcharge_on_its_own_line_in_its_months_alone(surcharged, token_client):
    def quoted(issued):
        bill = {"service_class": "1", "start": "2024-12-05", "end": "2025-01-04", "kwh": "2000", "issued": issued}
        return {line["line"]: line["amount"] for line in Api(token_client("rates")).json("quote/", **bill)["lines"]}

    assert quoted("2025-01-31") == {PPAC: "15.00", SUPPLEMENTAL: "25.00"}
    assert quoted("2025-02-01") == {PPAC: "15.00", SUPPLEMENTAL: "25.00", SURCHARGE: "4.00"}


def test_the_market_account_owes_what_was_filed_and_a_kept_account_brings_its_reading(office):
    file_market_charges(office)
    header = "month,group,mpc_recovered,mpa_recovered"
    office.upload("mpc_recoveries", header, "2025-04,general,90000,-800", "2025-04,tou,10040,-100")
    balances = ("2025-04,supply_cost,general,-900", "2025-04,supply_cost,tou,-100")
    office.upload("mpa__opening_balances", "month,account,key,balance", *balances)
    keeper = mechanisms.get("mpa").accounting(mechanisms.get("mpa").accounts[0])
    case = freeze(office.utility, keeper, Month(2025, 4), filed_history(office.utility)).thaw(keeper)
    months = keeper.calculate(case).accounts
    assert [(each.owed.value, each.closing.value) for each in months] == [(90360, 260), (10040, 0)]

    assert "misc-true-up" not in [each.assumption.code for each in readings(office.utility)]
    office.upload("misc__opening_balances", "month,account,balance", "2025-04,misc,0")
    assert "misc-true-up" in [each.assumption.code for each in readings(office.utility)]
