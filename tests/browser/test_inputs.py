from datetime import timedelta

from playwright.sync_api import expect

from calculations.inputs.batches import sweep_abandoned_rows
from calculations.inputs.models import DatasetVersion, StoredRow
from portal import clock
from tests.calculations.inputs.files import COSTS, SALES, prices
from tests.calculations.reading.saving import as_xlsx
from tests.tariff_setup import set_up_mechanism


def attached(files):
    return [{"name": name, "mimeType": "text/csv", "buffer": _bytes(text)} for name, text in files.items()]


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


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
    assert StoredRow.objects.count() == 2 * 12_001
    with clock.set_to(clock.today() + timedelta(days=3)):
        sweep_abandoned_rows()
    assert StoredRow.objects.count() == 12_001


def test_untidy_files_are_asked_about_once_and_a_pasted_slip_is_flagged(live, browse, utility, staff):
    set_up_mechanism(utility, "mpc", {"zone": "WEST", "factor_of_adjustment[general]": "1.05"})
    set_up_mechanism(utility, "rny", {})
    rows = [["Jan-25", "Energy", "$8,000.50"], ["Jan-25", "Refund", "(500.00)"], ["Total", "", 7500.5]]
    files = {
        "mpc costs.xlsx": as_xlsx([["General ledger"], [], ["Period", "Description", "Net cost"], *rows]),
        "site_1.csv": "HE (EST),kWH\n2025-01-06 00:15:00,1.5\n2025-01-06 00:30:00,2.5\n",
        "forecast.csv": (SALES + "2025-02,Everyone else,900,880\n").replace(",", ";").encode("utf-16"),
    }
    live.start()
    page = browse(live, staff)
    page.goto("/u/riverton/upload/")
    page.get_by_label("Choose files").set_input_files(attached(files))
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Which account").fill("00417")
    page.get_by_label("The end of its interval").check()
    page.get_by_label("Eastern Standard Time all year").check()
    page.get_by_label("general", exact=True).check()
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_text("Left out row 6: totals")).to_be_visible()
    page.get_by_role("button", name="Confirm and save").click()
    expect(page.get_by_role("link", name="Version 1")).to_have_count(3)
    recorded = {v.dataset: {kept["answer"] for kept in v.answers.values()} for v in DatasetVersion.objects.all()}
    assert recorded == {
        "mpc_costs": {"Period", "Description", "Net cost"},
        "meter_intervals": {"00417", "ending", "standard"},
        "sales_forecast": {"general"},
    }

    page.goto("/u/riverton/data/mpc_costs/upload/")
    page.get_by_text("Paste cells instead").click()
    page.get_by_label("Cells copied").fill("Period\tDescription\tNet cost\nFebruary 2025\tEnergy\t $7,500,000.00 \n")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("times larger")).to_be_visible()
    expect(page.get_by_role("button", name="Confirm and save")).to_be_visible()
