"""From an empty folder to a filed PPAC, for a municipal utility with a leaf of its own, by the pages alone."""

import re
from datetime import timedelta

from playwright.sync_api import expect

from calculations.engine.months import Month
from portal import clock
from tests.browser.test_access import fill, fill_account, press


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def open_menu(page, name):
    link = page.get_by_role("link", name=name, exact=True, include_hidden=True)
    group = page.locator(".menu details").filter(has=link)
    if group.get_attribute("open") is None:
        group.locator("summary").click()
    group.locator(link).click()


def tick_all(page):
    for box in page.get_by_role("main").get_by_role("checkbox").all():
        box.check()


def invite(owner, newcomer, role):
    open_menu(owner, "Members")
    follow(owner, "Invite a member")
    fill(owner, {"Email": f"{role.lower()}@example.org"})
    owner.get_by_role("checkbox", name=f"{role}:").check()
    press(owner, "Make the invitation link")
    newcomer.goto(owner.locator("#secret").inner_text())
    fill_account(newcomer, role)
    press(newcomer, "Create my account and join")
    return newcomer


def create_utility(owner, portal):
    owner.goto(re.search(r"http://\S+/first-run/\S+", portal.output())[0])
    fill_account(owner, "Owner")
    fill(owner, {"Email": "owner@example.org"})
    press(owner, "Create the administrator")
    fill(owner, {"Company name": "Village of Elm Falls", "Schedule": "PSC 1", "Issuing officer": "Sample Officer"})
    fill(owner, {"Officer's title": "Superintendent", "Officer's address": "Elm Falls, New York"})
    press(owner, "Create the utility")


def work_through_the_checklist(owner):
    follow(owner, "Choose mechanisms")
    owner.get_by_role("checkbox", name="Purchased Power Adjustment Charge").check()
    press(owner, "Continue")
    owner.get_by_role("radio", name="Blank").check()
    fill(owner, {"Leaf number": "21", "Revision number": "4", "Initial effective date": "2019-03-01"})
    press(owner, "Start using")

    follow(owner, "Enter the details")
    fill(owner, {"Go-live date": str(clock.today() - timedelta(days=1))})
    owner.once("dialog", lambda dialog: dialog.accept())
    press(owner, "Set the date")
    open_menu(owner, "Set-up")

    follow(owner, "Add service classes")
    fill(owner, {"Codes and names": "1, Residential\n2, Commercial"})
    press(owner, "Add")
    open_menu(owner, "Set-up")

    follow(owner, "Enter the values")
    values = {"Base cost at system input": "0.0215", "Factor of adjustment": "1.08"}
    fill(owner, values | {"Decimal places of the rate": "6"})
    for picker in ("Winter months", "Classes that pay no PPAC"):
        owner.get_by_role("group", name=picker).get_by_label("None").check()
    press(owner, "Propose for approval")

    follow(owner, "Set the next number")
    fill(owner, {"Number of the first statement made here": "188"})
    press(owner, "Save")
    open_menu(owner, "Set-up")

    follow(owner, "Confirm the readings")
    tick_all(owner)
    press(owner, "Confirm the ticked readings")


def test_a_municipal_utility_with_no_winter_split_reaches_a_filed_ppac(new_portal, browse):
    portal = new_portal().start()
    owner = browse(portal)
    create_utility(owner, portal)
    work_through_the_checklist(owner)
    staff, supervisor = (invite(owner, browse(portal), role) for role in ("Staff", "Supervisor"))

    follow(supervisor, "See the changes")
    supervisor.get_by_label("Select all").check()
    press(supervisor, "Approve selected")
    open_menu(staff, "Set-up")
    if clock.today().day > 1:  # Otherwise the utility went live last month, and this one's rate is due from Rateleaf.
        press(staff, "Billing does not need them from Rateleaf")
    follow(staff, "See what is due")

    # The next January that leaves time for notice: a month that Massena's leaf would split.
    january = Month((clock.today() + timedelta(days=7)).year + 1, 1)
    open_menu(staff, "Statements")
    fill(staff, {"Period": str(january)})
    press(staff, "Open this period")
    follow(staff, "Upload files")
    costs = "month,supplier,source,charge,amount,kwh\n{0},Sample Hydro,base,Energy,90000.00,4000000\n"
    costs += "{0},Sample Market,supplemental,Energy,60000.00,1000000\n"
    file = {"name": "costs.csv", "mimeType": "text/csv", "buffer": costs.format(january - 1).encode()}
    staff.get_by_label("Choose files").set_input_files(file)
    press(staff, "Preview")
    press(staff, "Confirm and save")
    press(staff, "Calculate")
    press(staff, "Submit for approval")

    expect(staff.get_by_role("heading", level=1)).to_contain_text("Submitted")
    supervisor.goto(staff.url)
    tick_all(supervisor)
    press(supervisor, "Approve")
    expect(supervisor.get_by_text("PPAC Statement No. 188").first).to_be_visible()
    staff.reload()
    fill(staff, {"Filing date": str(clock.today()), "Submission ID": "240017"})
    press(staff, "Record the filing")
    expect(staff.get_by_role("heading", level=1)).to_contain_text("Filed")

    staff.goto(f"/u/village-of-elm-falls/rates/?on={january.first_day}")
    expect(staff.get_by_role("row", name="0.009180")).to_have_count(1)  # (150,000 / 5,000,000 - 0.0215) x 1.08
    expect(staff.get_by_role("main")).not_to_contain_text("Supplemental")
