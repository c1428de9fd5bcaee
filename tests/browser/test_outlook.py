from datetime import date

from playwright.sync_api import expect

from portal import clock
from portal.jobs import run_pending
from tests.browser.accessibility import PHONE, faults_of
from tests.browser.test_access import press
from tests.filings.outlook.scenarios import decoupling_in_december
from tests.workflow import Office


def test_the_next_rdm_is_forecast_in_three_clicks_and_then_compared(live, browse, utility, staff, supervisor):
    with clock.set_to(date(2025, 12, 10)):
        decoupling_in_december(Office(utility, staff, supervisor))
    live.start_web()
    page = browse(live, staff)

    def work_it_out():
        page.get_by_role("button", name="Work it out").first.click()
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
        # The web server keeps the real date, and these figures are those of December 2025.
        utility.scenarios.update(first_month="2026-01")
        run_pending()
        expect(page.get_by_text("They are not filed, not billed")).to_be_visible()

    page.goto("/u/riverton/")
    page.get_by_role("link", name="Outlook").click()
    page.get_by_role("link", name="New scenario").click()
    assert faults_of(page) == []
    work_it_out()
    expect(page.locator(".stat").filter(has_text="RDM Adjustment, homes")).to_contain_text("0.000025")
    assert faults_of(page) == []

    page.get_by_role("link", name="Change or run again").click()
    page.get_by_label("Name of the scenario").fill("Mild winter")
    page.get_by_role("group", name="Billed delivery revenues").get_by_label("Change in dollars").fill("-2")
    work_it_out()
    page.get_by_role("link", name="Outlook").first.click()
    for name in ("Scenario 1", "Mild winter"):
        page.get_by_label(f"Compare {name}").check()
    press(page, "Compare the ticked scenarios")
    page.get_by_role("link", name="RDM Adjustment, homes", exact=True).click()
    expect(page.get_by_role("region", name="In July 2026")).to_contain_text("0.000117")
    page.set_viewport_size(PHONE)
    assert faults_of(page) == []
    page.get_by_role("link", name="Mild winter").click()
    assert faults_of(page) == []
