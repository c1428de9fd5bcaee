"""A village files, bills and closes each month of a short fiscal year, then collects its balance, in a browser."""

import csv
from datetime import date
from decimal import Decimal

from playwright.sync_api import expect

from calculations.engine.months import Month
from portal import clock
from tests import moving_clock
from tests.browser.accessibility import PHONE, faults_of
from tests.browser.people import Person
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office

APRIL, MAY, JUNE, JULY = Month(2025, 4).through(Month(2025, 7))
# Power costs 0.03 a kWh, so the PPAC is 0.010500, which bills $99,750 on the 9,500,000 kWh sold each month. Base rates
# recover $199,500. So April and May each leave $750 owed, and with the opening $400 the year ends at $1,900. July's
# surcharge is 1,900 / 9,500,000.
COSTS = {APRIL: "300000,10000000", MAY: "300000,10000000", JUNE: "299250,9975000", JULY: "299250,9975000"}
BILLED = {APRIL: "99750", MAY: "99750", JUNE: "99750", JULY: "101650"}
CLOSING = {APRIL: "1,150.00", MAY: "1,900.00", JUNE: "1,900.00", JULY: "0.00"}
NUMBERS = {"The balance": 186, "What is owed": 555, "What is billed": 555, "Adjustments": 449, "Interest": 419}
PARAMETERS = {"base_cost_input": "0.02", "base_cost_sales": "0.021", "factor_of_adjustment": "1.05"}
PARAMETERS |= {"winter_months": "none", "fiscal_year_start": "6", "reconciliation_months": "7"}
ACCOUNT = "/u/riverton/accounts/ppac/power_cost/"


def file_ppac(clerk, second, period, day):
    costs = f"month,supplier,source,charge,amount,kwh\n{period - 1},Sample Power,base,Energy,{COSTS[period]}"
    clerk.page.goto("/")
    clerk.upload({"name": "costs.csv", "mimeType": "text/csv", "buffer": costs.encode()})
    clerk.press("Calculate")
    clerk.submit()
    second.page.goto("/")
    second.approve()
    statement = clerk.download_statement()
    clerk.record_filing(day, f"31820{period.number}")
    return statement


def bill_and_close(clerk, second, month):
    """Gives what the downloaded entry adds to the deferral account."""
    clerk.page.goto(ACCOUNT)
    clerk.follow(f"Type what was billed in {month.label}")
    clerk.enter("amount, row 1", BILLED[month])
    clerk.enter("kWh, row 1", "9500000")
    clerk.press("Preview")
    clerk.press("Confirm and save")
    clerk.follow(f"Close {month.label}")
    if month == APRIL:
        clerk.follow("Give the account numbers")
        for label, number in NUMBERS.items():
            clerk.enter(label, number)
        clerk.press("Save")
    clerk.enter("General ledger's balance", CLOSING[month])
    clerk.page.get_by_label("After it is posted").check()
    clerk.press("Send it to be closed")
    expect(clerk.page.get_by_text("Waiting for another supervisor")).to_be_visible()

    second.page.goto("/")
    second.follow("See the month close")
    second.press("Close the month")
    with second.page.expect_download() as download:
        second.follow("File for the ledger")
    lines = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert sum(Decimal(line["Debit"] or 0) - Decimal(line["Credit"] or 0) for line in lines) == 0
    return sum(Decimal(each["Debit"] or 0) - Decimal(each["Credit"] or 0) for each in lines if each["Account"] == "186")


def test_a_short_year_and_its_surcharge(live, browse, utility, staff, supervisor):
    move_to = moving_clock.install(live)
    move_to(date(2025, 3, 20))
    with clock.set_to(date(2025, 3, 1)):
        set_up_mechanism(utility, "ppac", PARAMETERS, classes={"1": "Residential"})
        Office(utility, staff, supervisor).upload("ppac_sales_forecast", "month,kwh", f"{JULY},9500000")
    live.start()
    clerk, second = Person(browse(live), staff), Person(browse(live), supervisor)

    clerk.press("Accounts", "link", within="navigation")
    clerk.page.get_by_role("link", name="Open the account").click()
    clerk.page.get_by_label("First month").select_option(str(APRIL))
    clerk.enter("Opening balance", "400")
    clerk.press("Open the account")
    expect(clerk.page.get_by_text("The account begins with April 2025")).to_be_visible()

    statements, posted = {}, {}
    for month in (APRIL - 1).through(JULY + 1):
        move_to(day := month.first_day.replace(day=20))
        if month >= APRIL:  # Last month's sign-ins have lapsed.
            clerk, second = Person(clerk.page, staff), Person(second.page, supervisor)
        if month - 1 in BILLED:
            posted[month - 1] = bill_and_close(clerk, second, month - 1)
        if month + 1 in COSTS:
            statements[month + 1] = file_ppac(clerk, second, month + 1, day)

    assert posted == {APRIL: 750, MAY: 750, JUNE: 0, JULY: -1900}
    assert ["reconciliation surcharge" in text.lower() for text in statements.values()] == [False, False, False, True]
    assert all(figure in statements[JULY] for figure in ("0.010500", "1,900.00", "0.000200", "0.010700"))

    page = clerk.page
    page.goto(ACCOUNT)
    expect(page.locator(".stats")).to_contain_text("$0.00")
    page.get_by_role("region", name="Month by month").get_by_role("link", name="100,500.00").first.click()
    page.locator("summary", has_text="owed").click()
    expect(page.locator("summary", has_text="Cost of power, 2025-04")).to_contain_text("300,000.00")
    page.set_viewport_size(PHONE)
    for address in (ACCOUNT, f"{ACCOUNT}{JULY}/"):
        page.goto(address)
        assert faults_of(page) == []
