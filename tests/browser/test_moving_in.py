"""Past statements are uploaded, mended, approved and struck out, in a browser."""

from datetime import date

from playwright.sync_api import expect

from tests.past_statements import sheet_text
from tests.tariff_setup import set_up_mechanism

ROWS = ["2019-11,ppac,,0.009100,7,2019-10-25,,,501,seven.pdf", "2019-12,ppac,,0.009200,9,2019-11-25"]
PDF = {"name": "seven.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4 as filed"}


def test_a_sheet_is_entered_and_one_statement_struck_out(live, browse, utility, staff, supervisor):
    assert utility.go_live == date(2020, 1, 1)
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential"})
    live.start()
    clerk, second = browse(live, staff), browse(live, supervisor)

    def upload(*pdfs):
        sheet = {"name": "past.csv", "mimeType": "text/csv", "buffer": sheet_text(*ROWS).encode()}
        clerk.get_by_label("Sheet of rates as filed").set_input_files(sheet)
        clerk.get_by_label("The statements' PDFs").set_input_files(list(pdfs))
        clerk.get_by_role("button", name="Check the sheet").click()

    clerk.goto("/u/riverton/history/")
    upload()
    expect(clerk.get_by_text("seven.pdf, which was not uploaded")).to_be_visible(timeout=60_000)
    clerk.get_by_role("link", name="Upload the sheet again").click()
    upload(PDF)
    expect(clerk.get_by_text("The numbers jump")).to_be_visible(timeout=60_000)
    clerk.get_by_role("button", name="Send for approval").click()

    second.goto(clerk.url)
    second.get_by_role("button", name="Approve").click()
    expect(second.get_by_text("On file from this sheet: 2")).to_be_visible(timeout=60_000)

    clerk.goto("/u/riverton/statements/")
    clerk.get_by_role("link", name="December 2019").click()
    expect(clerk.get_by_text("0.009200")).to_be_visible()
    clerk.get_by_role("link", name="strike it out").click()
    clerk.get_by_label("What was wrong").fill("It was never filed.")
    clerk.get_by_role("button", name="Send for approval").click()
    second.goto(clerk.url)
    second.get_by_role("button", name="Approve").click()
    expect(second.get_by_text("No. 9 (void)")).to_be_visible(timeout=60_000)
