from playwright.sync_api import expect

from calculations.inputs.models import DatasetVersion
from tests.calculations.inputs.files import COSTS, SALES, prices
from tests.tariff_setup import set_up_mechanism


def attached(files):
    return [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]


def test_a_months_files_are_dropped_mended_and_saved_despite_a_killed_worker(live, browse, utility, staff):
    set_up_mechanism(utility, "mpc", {"zone": "WEST", "factor_of_adjustment[general]": "1.05"})
    ledger = COSTS + "".join(f"2025-01,Invoice {number} for purchased energy,1.25\n" for number in range(12_000))
    live.hurry()
    live.start_web()
    live.start_worker()
    page = browse(live, staff)
    page.goto("/u/riverton/upload/?next=/u/riverton/data/mpc_costs/")
    files = {"gl.csv": ledger, "day.csv": prices("WEST", 1, "31.5"), "f.csv": SALES + "2025-02,general,lots,880\n"}
    page.get_by_label("Choose files").set_input_files(attached(files))
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("f.csv, row 2, column full_service_kwh")).to_be_visible()

    page.get_by_label("Files", exact=True).set_input_files(attached({"f.csv": SALES + "2025-02,general,900,880\n"}))
    page.get_by_role("button", name="Preview again").click()
    pause = live.pause_after('INSERT INTO "inputs_slice"')
    page.get_by_role("button", name="Confirm and save").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    pause.kill()
    assert not DatasetVersion.objects.exists()

    live.start_worker()
    expect(page.get_by_role("row", name="January 2025 12,000 15,000.00")).to_be_visible()
    assert sorted(DatasetVersion.objects.values_list("dataset", flat=True)) == ["mpc_costs", "prices", "sales_forecast"]
