"""A village clerk types a month, slips, goes back, and attaches the invoice."""

from playwright.sync_api import expect

from calculations.inputs.models import DatasetVersion
from tests.browser.accessibility import PHONE, faults_of
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office

PASTE = """text => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


def test_a_month_is_typed_pasted_mended_and_given_its_invoice(live, browse, utility, staff, supervisor):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes=["1"])
    office = Office(utility, staff, supervisor)
    lines = [
        "Sample Hydro,base,Energy,200000.10,8000000",
        "Sample Hydro,base,Demand,50000,",
        "Sample Grid,base,Wheeling,900,",
    ]
    rows = (f"2025-0{month},{line}" for month in (4, 5) for line in lines)
    office.upload("power_costs", "month,supplier,source,charge,amount,kwh", *rows)
    live.start_web()
    page = browse(live, staff)
    page.goto("/u/riverton/data/power_costs/type/")
    total = page.locator("[data-total=amount]")
    expect(page.get_by_role("heading", level=1)).to_contain_text("June 2025")
    expect(page.locator("[data-before=amount]").first).to_have_text("May 2025: 200,000.10")
    expect(page.get_by_label("amount, row 1")).to_be_focused()
    page.keyboard.type("$210,000.10\n51000.20\nlots")
    expect(total).to_contain_text("261,000.30without 1 unclear cell")
    page.keyboard.press("Control+Delete")
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_label("supplier, row 3")).to_have_value("Sample Grid")
    page.get_by_label("kWh, row 1").fill("8,100,000")
    page.get_by_label("supplier, row 4").focus()
    page.evaluate(PASTE, "a\tb\tc\td\te\tf\r\n")
    expect(page.locator("#grid-status")).to_contain_text("Nothing was pasted")
    page.evaluate(PASTE, "".join(f'"Sample ""Co"""\tSupplemental\tItem {n}\t (0.10)\r\n' for n in range(4)))
    expect(total).to_contain_text("260,999.90")
    expect(page.get_by_label("month, row 7")).to_have_value("2025-06")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_label("amount, row 3")).to_be_focused()
    page.get_by_role("button", name="Remove row 3").click()
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("supplier Sample Grid is absent")).to_be_visible()

    page.goto("/u/riverton/data/power_costs/type/")
    expect(page.get_by_label("supplier, row 3")).to_have_value('Sample "Co"')
    page.set_viewport_size(PHONE)
    assert faults_of(page) == []
    page.set_viewport_size({"width": 1280, "height": 900})
    page.get_by_label("amount, row 2").fill("52000.20")
    page.get_by_role("button", name="Preview").click()
    page.go_back()
    expect(page.get_by_label("amount, row 2")).to_have_value("52000.20")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Confirm and save").click()
    expect(page.get_by_role("row", name="June 2025 6 261,999.90")).to_be_visible()
    assert DatasetVersion.objects.count() == 2

    page.get_by_role("link", name="June 2025").click()
    page.get_by_role("link", name="Attach an invoice to Typed rows.csv, row 2").click()
    scan = {"name": "hydro.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4\n%%EOF"}
    page.get_by_label("The file").set_input_files(scan)
    page.get_by_label("Number").fill("H-2206")
    page.get_by_label("Date on it").fill("2025-06-10")
    page.get_by_role("button", name="Attach").click()
    expect(page.get_by_role("link", name="Invoice H-2206 of June 10, 2025", exact=True)).to_be_visible()
    page.goto(f"/u/riverton/statements/{office.calculate('ppac', '2025-07').pk}/")
    page.set_viewport_size(PHONE)
    assert faults_of(page) == []
    page.get_by_role("link", name="Take off Invoice H-2206").click()
    assert faults_of(page) == []
