"""Rule 46 as the tariff prints it, from the parameters page to billing, on NYISO's real prices for July 2017."""

import csv
import io
import math
from datetime import datetime
from fractions import Fraction
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from portal.tokens.services import issue_token
from tests.browser.people import Person
from tests.processes import ROOT
from tests.tariff_setup import set_up_mechanism

NYISO = ROOT.parent / "shared" / "data" / "nyiso"
PRICES, LOADS = (NYISO / f"20170701{report}_csv.zip" for report in ("damlbmp_zone", "palIntegrated"))
LOSS_FACTORS = {"transmission": "1.032", "subtransmission": "1.062", "primary": "1.077", "secondary": "1.103"}
FORECAST = (
    "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate\n"
    "2017-07,CAPITL,4.00,0.2,0.25,0.002,0.001\n"
)


def expected_prices():
    """SC 3 at primary voltage. July 2017 has 20 working days, so $6 a kW is spread over 160 hours."""
    with ZipFile(PRICES) as archive:
        rows = [
            row for name in sorted(archive.namelist()) for row in csv.reader(io.StringIO(archive.read(name).decode()))
        ]
    for stamp, _, _, lbmp, *_ in (row for row in rows if row[1] == "CAPITL"):
        hour = datetime.strptime(f"{stamp} -0400", "%m/%d/%Y %H:%M %z")
        in_window = hour.weekday() < 5 and hour.day != 4 and 12 <= hour.hour < 20
        cost = Fraction(lbmp) / 1000 + Fraction("0.003") + in_window * Fraction(6, 160) / Fraction("0.75")
        units = math.floor(cost * Fraction("1.077") * Fraction("1.012") * 100_000 + Fraction(1, 2))
        yield f"{units // 100_000}.{units % 100_000:05}"


def enter_the_values(analyst):
    page = analyst.page
    page.goto("/u/riverton/setup/")
    analyst.follow("Enter the values")
    analyst.enter("In force from", "2017-01-01")
    analyst.enter("Tax rate", "0")
    for number, (voltage, factor) in enumerate(LOSS_FACTORS.items(), 1):
        analyst.enter(f"Name of new voltage {number}", voltage)
        analyst.enter(f"Loss factor: new voltage {number}", factor)
    page.get_by_label("Class Load Factor: 3", exact=True).fill("60%")
    analyst.enter("Name of new class 1", "3/primary")
    analyst.enter("Class Load Factor: new class 1", "75%")
    for slip, said in (("83.3333", "but it must be from -0.2 to 0.2"), ("12%", "is 12%, which is unlikely")):
        analyst.enter("Unaccounted for Energy Factor", slip)
        analyst.press("Propose for approval")
        expect(page.get_by_text(said).first).to_be_visible()
    analyst.enter("Unaccounted for Energy Factor", "1.2%")
    analyst.press("Propose for approval")
    expect(page.get_by_role("main")).to_contain_text("Proposed 8 changes")


@pytest.mark.skipif(not PRICES.exists(), reason="There is no ../shared, with NYISO's real prices.")
def test_a_supply_statement_and_a_month_of_hourly_prices_reach_billing(
    live, browse, utility, staff, supervisor, tmp_path
):
    values = {
        "class_kind[3]": "standard",
        "class_kind[3A]": "hourly",
        "load_shape[3]": "CAPITL",
        "load_shape[3A]": "WEST",
    }
    set_up_mechanism(utility, "escost", values, classes=["3", "3A"], preset=False)
    _, token = issue_token(utility=utility, actor=staff, name="Billing", scopes=["rates"])
    (forecast := tmp_path / "Market forecast.csv").write_text(FORECAST)
    live.start()
    analyst, approver = Person(browse(live), staff), Person(browse(live), supervisor)

    enter_the_values(analyst)
    approver.page.goto("/u/riverton/tariff-changes/")
    approver.page.get_by_label("Select all").check()
    approver.press("Approve selected")

    analyst.page.goto("/u/riverton/statements/supply/2017-07/")
    expect(analyst.page.get_by_role("main")).to_contain_text("3 business days")
    analyst.upload([forecast, PRICES, LOADS])
    analyst.press("Calculate")
    # July 1 was a Saturday. Wednesday leaves three days, but only two business days.
    analyst.enter("Date on which it was really filed", "2017-06-28")
    analyst.press("Submit for approval")
    expect(analyst.page.get_by_text("Too little notice")).to_contain_text("June 27, 2017")
    analyst.enter("Date on which it was really filed", "2017-06-27")
    analyst.submit()
    approver.page.goto("/")
    approver.approve()
    statement = analyst.download_statement()
    analyst.record_filing("2017-06-27")

    analyst.page.goto("/u/riverton/statements/escost/2017-07/")
    analyst.press("Calculate")
    analyst.submit()
    approver.page.goto(analyst.page.url)
    approver.page.get_by_label("I have read and acknowledge").check()
    approver.press("Approve and release")
    expect(approver.page.get_by_role("heading", level=1)).to_contain_text("Released")

    def billing_reads(path):
        address, results = f"/api/v1/utilities/riverton/{path}", []
        while address:
            answer = live.visit().get(address.removeprefix(live.url), {"Authorization": f"Bearer {token}"}).json()
            results, address = results + answer["results"], answer.get("next")
        return results

    # 0.003 × 1.103 × 1.012; 6 ÷ 160 ÷ 0.75 × 1.077 × 1.012; 6 ÷ 160 ÷ 0.6 × 1.103 × 1.012; and 6 with no losses.
    filed = {
        ("ancillary_rate", "CAPITL/3/secondary"): "0.00335",
        ("capacity_rate", "CAPITL/3/primary"): "0.05450",
        ("capacity_rate", "CAPITL/3/secondary"): "0.06976",
        ("capacity_tag_rate", "CAPITL/3A/transmission"): "6.00",
    }
    rates = {(rate["name"], rate["key"]): rate["value"] for rate in billing_reads("rates/?on=2017-07-01")}
    assert {label: rates.get(label) for label in filed} == filed
    assert all(value in statement for value in filed.values()), statement
    released = billing_reads("escost/?from=2017-07-01&to=2017-07-31&zone=CAPITL&service_class=3&voltage=primary")
    assert len(released) == 744
    assert [hour["value"] for hour in released] == list(expected_prices())
