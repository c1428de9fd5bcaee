"""A large office sets duties and a deputy, and takes a filing through review and two signatures, in a browser."""

from datetime import timedelta

from playwright.sync_api import expect

from calculations.engine.months import Month
from portal import clock
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office


def test_a_review_and_two_signatures(live, browse, utility, staff, supervisor, make_member):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential"})
    people = [make_member("staff", "analyst"), supervisor, make_member("supervisor", "controller")]
    office, period = Office(utility, staff, supervisor), Month.of(clock.today() + timedelta(days=5)) + 1
    office.upload_power_costs(period - 1)
    office.submit(office.calculate("ppac", period))
    live.start()
    reviewer, first, second = (browse(live, person) for person in people)

    first.goto("/u/riverton/duties/")
    first.get_by_role("link", name="Change the duties").click()
    first.get_by_label("Owner").select_option(label="Sample Staff")
    first.get_by_role("group", name="Reviewers").get_by_label("Sample Analyst").check()
    first.get_by_label("Second signature above").fill("50000")
    first.get_by_role("button", name="Propose for approval").click()
    first.get_by_role("link", name="Name a deputy").click()
    first.get_by_label("Who will be away").select_option(label="Sample Staff")
    first.get_by_label("Deputy", exact=True).select_option(label="Sample Analyst")
    for label in ("First day", "Last day"):
        first.get_by_label(label).fill(str(clock.today() + timedelta(days=1)))
    first.get_by_role("button", name="Propose for approval").click()
    expect(first.get_by_role("button", name="Withdraw")).to_have_count(2)
    second.goto("/u/riverton/")
    second.get_by_role("link", name="See the change of duties").click()
    for left in (1, 0):
        second.get_by_role("button", name="Approve").first.click()
        expect(second.get_by_role("button", name="Approve")).to_have_count(left)

    for page, link, button, then in (
        (reviewer, "Review it", "Pass it on for approval", "Waiting for a supervisor"),
        (first, "Review and approve", "Sign", "Waiting for a supervisor"),
        (second, "Review and approve", "Approve", "File it with the Commission"),
    ):
        page.goto("/u/riverton/")
        page.get_by_role("link", name=link).click()
        page.get_by_label("I have read and acknowledge").check()
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.get_by_role("heading", name=then)).to_be_visible()
    expect(second.get_by_text("Reviewed by Sample Analyst · Signed by Sample Supervisor")).to_be_visible()
