from playwright.sync_api import expect

from tests.browser.accessibility import faults_of
from tests.filings.billcheck.extracts import PPAC, file_of
from tests.filings.offices import file_winter_ppac
from tests.workflow import Office

BILL = {"service_class": "2", "start": "2024-12-10", "end": "2025-01-09", "issued": "2025-01-12", "line": PPAC}


def test_a_clerk_checks_bills_with_a_cancel_and_takes_away_the_refunds(live, browse, utility, staff, supervisor):
    file_winter_ppac(Office(utility, staff, supervisor))
    lines = [("001", 1000, "10.00"), ("001", -1000, "-10.00"), ("001", 900, "9.00"), ("002", -2296, "-229.60")]
    lines += [*[("003", 40, "0.40")] * 3, ("004", 500, "50.00")]
    name, content = file_of([BILL | dict(zip(("account", "kwh", "amount"), each, strict=True)) for each in lines])
    live.start_web()
    page = browse(live, staff)

    page.goto("/u/riverton/bill-check/")
    page.set_input_files("#id_files", {"name": name, "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="Check these bills").click()

    expect(page.get_by_text("such as street lights: 3 bills")).to_be_visible()
    expect(page.get_by_text("several meters")).to_have_count(0)
    expect(page.get_by_text("$45.00 to 1 account")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the file for billing").click()
    assert download.value.path().read_text().splitlines()[1:] == ["002,rebill,206.64,1,no", "004,refund,-45.00,1,no"]
    assert not faults_of(page)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
