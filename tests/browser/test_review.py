from datetime import timedelta

from playwright.sync_api import expect

from calculations.engine.months import Month
from portal import clock
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office, fresh


def test_a_supervisor_on_a_phone_follows_a_rate_to_its_row_and_signs_in_two_taps(
    live, browse, utility, staff, supervisor
):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential"})
    office, period = Office(utility, staff, supervisor), Month.of(clock.today() + timedelta(days=10)) + 1
    office.file_ppac(period - 3)
    office.upload_power_costs(period - 1, "340000.00")
    filing = office.submit(office.calculate("ppac", period))
    live.start_web()
    page = browse(live, supervisor, viewport={"width": 375, "height": 700})

    page.goto(f"/u/riverton/statements/{filing.pk}/")
    expect(page.locator(".main-causes").get_by_role("row", name="energy: price")).to_contain_text("+0.004200")
    page.locator(".figure-line > summary").click()
    page.get_by_text("How it is calculated").click()
    step = page.locator(".step[open]")
    while not page.get_by_role("link", name="power_costs.csv, row 2").count():
        step.last.locator(".step > summary").first.click()
        expect(step.last.get_by_role("link", name="Open this step", exact=True).first).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.get_by_label("I have read and acknowledge").check()
    page.get_by_role("button", name="Approve", exact=True).click()
    expect(page.get_by_text("Approved. Staff can now file it.")).to_be_visible()
    assert fresh(filing).statement.acknowledged
