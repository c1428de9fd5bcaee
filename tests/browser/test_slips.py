"""A statement's wording is set, an order suspends it, and slips in its record are put right, in a browser."""

from datetime import timedelta

from playwright.sync_api import expect

from calculations.engine.months import Month
from portal import clock
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office

ORDER = {"name": "order.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4 sample order"}


def test_an_order_on_the_wrong_statement_and_a_wrong_id(live, browse, utility, staff, supervisor, administrator):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential"})
    office, period = Office(utility, staff, supervisor), Month.of(clock.today() + timedelta(days=5)) + 1
    office.upload_power_costs(period - 1)
    address = f"/u/riverton/statements/{office.finish('ppac', period).pk}/"
    live.start()

    setter = browse(live, administrator)
    setter.goto("/u/riverton/numbering/")
    setter.get_by_role("link", name="Edit the wording").click()
    setter.get_by_label("Type code").fill("PPA")
    setter.get_by_role("button", name="Save").click()
    expect(setter.get_by_role("cell", name="PPA", exact=True)).to_be_visible()

    clerk, second = browse(live, staff), browse(live, supervisor)
    clerk.goto(f"{address}order/")
    clerk.get_by_label("Suspension").check()
    clerk.get_by_label("Case number").fill("302")
    clerk.get_by_label("Date of the order").fill(str(clock.today()))
    clerk.get_by_label("Date that it sets").fill(str(period.first_day))
    clerk.get_by_label("The order, as a PDF").set_input_files(ORDER)
    clerk.get_by_role("button", name="Record the order").click()
    expect(clerk.get_by_text("order.pdf is kept")).to_be_visible()
    clerk.get_by_label("Case number").fill("25-E-0302")
    clerk.get_by_role("button", name="Record the order").click()
    expect(clerk.locator("#orders")).to_contain_text("Pending")
    second.goto(address)
    second.get_by_role("button", name="Approve the order's record").click()
    expect(second.get_by_text("suspends PPAC Statement No. 1")).to_be_visible()

    clerk.goto(address)
    clerk.get_by_role("link", name="Amend the record of filing").click()
    clerk.get_by_label("Submission ID").fill("555")
    clerk.get_by_label("What was wrong or missing?").fill("A digit was mistyped.")
    clerk.get_by_role("button", name="Record the amendment").click()
    clerk.get_by_role("link", name="Recorded in error?").click()
    clerk.get_by_label("What was wrong?").fill("It names another statement.")
    clerk.get_by_role("button", name="Record the amendment").click()
    expect(clerk.get_by_role("button", name="Withdraw the amendment")).to_have_count(2)
    second.goto("/u/riverton/")
    second.get_by_role("link", name="See the amendment").first.click()
    for left in (1, 0):
        second.get_by_role("button", name="Approve the amendment").first.click()
        expect(second.get_by_role("button", name="Approve the amendment")).to_have_count(left)
    expect(second.locator(".dates")).to_contain_text("555")
    expect(second.locator("#orders")).to_contain_text("Struck out")
