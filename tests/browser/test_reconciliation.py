from playwright.sync_api import expect

from tests.browser.test_inputs import attached
from tests.tariff_setup import set_up_mechanism

LEDGER = """Sample Village Electric
Purchased power for June 2025 (in thousands)
Supplier,Source,Charge,Debit,Credit,kWh,Unit price
Sample Hydro,Hydro,Energy,184.2504,,9100,0.02025
Sample Agency,supplemental,Energy,402.1189,,7250,0.05546
Sample Agency,supplemental,Rebill,,18.24055,,
Total,,,586.3693,18.24055,16350,
"""


def test_a_ledger_is_asked_about_and_reconciled(live, browse, utility, staff):
    set_up_mechanism(utility, "ppac", {})
    live.start()
    page = browse(live, staff)
    page.goto("/u/riverton/upload/")
    page.get_by_label("Choose files").set_input_files(attached({"ledger.csv": LEDGER}))
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Leave the column out").check()
    page.get_by_role("button", name="Continue").click()
    page.get_by_label("base", exact=True).check()
    page.get_by_label("Convert them to dollars").check()
    page.get_by_label("Convert them to kWh").check()
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_role("row", name="To be saved 568,128.75 16,350,000")).to_be_visible()
