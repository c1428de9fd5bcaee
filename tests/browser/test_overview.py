"""From the overview to a decision, the search and the manual."""

from playwright.sync_api import expect

from calculations.engine.months import Month
from portal import clock
from tests.browser.accessibility import faults_of
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office


def test_a_decision_fits_the_first_screen_and_help_is_at_hand(live, browse, utility, staff, supervisor):
    values = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", values, classes=["1"])
    office, month = Office(utility, staff, supervisor), Month.of(clock.today())
    for period, cost in ((month - 1, "260000.00"), (month, "300000.00")):
        office.file_ppac(str(period), cost)
    office.upload_power_costs(str(month + 1), "400000.00")
    office.submit(office.calculate("ppac", str(month + 2)))
    live.start()

    page = browse(live, supervisor)
    page.goto("/u/riverton/")
    expect(page.locator(".in-force")).to_contain_text("+66.7%")
    faults = faults_of(page)
    page.get_by_role("link", name="Review and approve").click()
    cause = page.locator(".main-causes").get_by_text("From $0.030000 to $0.040000 a kWh")
    for part in (page.locator(".decision"), cause, page.locator(".points").last, page.locator(".signature")):
        expect(part).to_be_in_viewport(ratio=1)
    faults += faults_of(page)

    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_role("link", name="Search").click()
    page.get_by_label("Words to find").fill("typical bill")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="The manual")).to_be_visible()
    faults += faults_of(page)
    page.get_by_role("link", name="Help", exact=True).click()
    expect(page.get_by_role("heading", name="The menu, search and help")).to_be_in_viewport()
    assert faults + faults_of(page) == []
