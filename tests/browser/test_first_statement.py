"""From sign-in to a rate in billing, in a browser, against a real server and worker."""

import csv
import json
from datetime import date, timedelta
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from portal import clock
from portal.tokens.services import issue_token
from tests.browser.people import Person, Typist
from tests.processes import ROOT
from tests.tariff_setup import monthly_batches, set_up_mechanism

SHARED = ROOT.parent / "shared"
JULY = SHARED / "cases" / "mpc-july"


@pytest.fixture
def rates_on(live, utility, administrator):
    _, token = issue_token(utility=utility, actor=administrator, name="Billing", scopes=["rates"])

    def read(day):
        answer = live.visit().get(f"/api/v1/utilities/riverton/rates/?on={day}", {"Authorization": f"Bearer {token}"})
        return {(rate["name"], rate["key"]): rate["value"] for rate in answer.json()["results"]}

    return read


@pytest.mark.skipif(not JULY.exists(), reason="There is no ../shared, with NYISO's archives and the worked case.")
def test_a_market_price_charge_from_nyisos_july_2017_archives(live, browse, utility, staff, supervisor, rates_on):
    expected = json.loads((JULY / "expected.json").read_text())["figures"]
    printed = csv.reader((JULY / "parameters.csv").read_text().splitlines()[1:])
    groups = {"1": "general", "6": "sc6", "8": "lighting"}
    parameters = [
        *(ParameterRow(name, key, value, date.fromisoformat(start)) for name, key, value, start in printed),
        *(ParameterRow("mpc_group", code, group, date(2000, 1, 1)) for code, group in groups.items()),
    ]
    set_up_mechanism(utility, "mpc", parameters, classes=list(groups), batches=monthly_batches("2017-08", "2017-09"))
    live.start()

    analyst = Person(browse(live), staff)
    analyst.press("Statements", "link", within="navigation")
    analyst.enter("Period", "2017-08")
    analyst.press("Open this period")
    archives = [SHARED / "data/nyiso" / f"20170701{report}_csv.zip" for report in ("damlbmp_zone", "palIntegrated")]
    analyst.upload([*archives, JULY / "mpc_costs.csv", JULY / "sales_forecast.csv"])
    analyst.press("Calculate")
    analyst.page.get_by_text("Supporting figures").click()
    for label, value in expected.items():
        key = label.partition("[")[2].removesuffix("]")
        expect(analyst.page.locator("summary", has_text=f", {key}").get_by_text(f"{Decimal(value):,}")).to_be_visible()
    analyst.enter("Date on which it was really filed", "2017-08-08")
    analyst.submit()

    Person(browse(live), supervisor).approve()
    statement = analyst.download_statement()
    assert rates_on("2017-08-12") == {}
    analyst.record_filing("2017-08-08")
    expect(analyst.page.get_by_text("entered afterwards").first).to_be_visible()

    # The time-of-use group is billed its two peak rates, never their average.
    billed = [("mpc", "general"), ("mpc", "lighting"), ("mpc_on_peak", "legacy"), ("mpc_off_peak", "legacy")]
    rates = {(name, key): expected[f"{name}[{key}]"] for name, key in billed}
    assert rates_on("2017-08-12") == rates_on("2017-09-11") == rates
    assert rates_on("2017-08-11") == rates_on("2017-09-12") == {}
    assert all(text in statement for text in ["STATEMENT NO.: 1", "August 12, 2017", *rates.values()]), statement
    assert "DRAFT" not in statement


def test_by_keyboard_alone_a_winter_ppac_is_submitted_within_ten_presses_and_reaches_billing(
    live, browse, utility, staff, supervisor, rates_on, tmp_path
):
    today = clock.today()
    period = Month.of(today + timedelta(days=2)) + 1  # the first that can still have its three days' notice
    winter = " ".join(str(month.number) for month in period.through(period + 5))
    set_up_mechanism(utility, "ppac", {"winter_months": winter}, classes=["2"])
    costs, sales = tmp_path / "Power bills.csv", tmp_path / "Tier sales.csv"
    costs.write_text(
        "month,supplier,source,charge,amount,kwh\n"
        f"{period - 1},Hydro,base,Energy,180000.00,12000000\n"
        f"{period - 1},Grid,base,Transmission,45000.00,\n"
        f"{period - 1},Market,supplemental,Energy,165000.00,3000000\n"
    )
    sales.write_text(f"month,normalized_kwh\n{period - 1},2000000\n")
    # Supplemental: (165,000 ÷ 3,000,000 − 0.016403) × 1.0431 = 0.0402605…
    # It yields 2,000,000 × (0.040261 + 0.017109) = 114,740.
    # Base: ((390,000 − 114,740) ÷ (15,000,000 − 2,000,000 × 1.0431) − 0.016403) × 1.0431 = 0.0051238…
    rates = {("supplemental_ppac", ""): "0.040261", ("base_ppac", ""): "0.005124"}
    live.start()

    analyst = Typist(browse(live), staff)
    analyst.upload([costs, sales])
    analyst.press("Calculate")
    analyst.submit()
    assert analyst.clicks <= 10

    Typist(browse(live), supervisor).approve()
    statement = analyst.download_statement()
    analyst.record_filing(today)
    assert rates_on(period.first_day) == rates_on(period.last_day) == rates
    assert all(text in statement for text in ["STATEMENT NO.: 1", "0.016403", *rates.values()]), statement
