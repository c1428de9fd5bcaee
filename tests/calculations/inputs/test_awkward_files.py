"""Ledgers and meter exports as they really come, through the upload page: what is asked, remembered and saved."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.inputs.models import DatasetVersion
from calculations.inputs.selectors import load_tables
from calculations.inputs.status import upload_status
from tests.calculations.reading.saving import as_xlsx
from tests.tariff_setup import set_up_mechanism

DROP = "/u/riverton/upload/"
CASES = Path(__file__).parents[3].parent / "shared" / "cases-files"
needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="../shared/cases-files is absent, so none was uploaded.")


@pytest.fixture
def upload(staff, sign_in):
    """`upload(name, content, *answers)` gives the page that follows once every answer has been asked for and given."""
    client = sign_in(staff)

    def answer(page, *answers):
        waiting = list(answers)
        while waiting:
            fields = page.context["form"].fields
            assert 0 < len(fields) <= len(waiting), [field.label for field in fields.values()]
            page = client.post(page.redirect_chain[-1][0], {name: waiting.pop(0) for name in fields}, follow=True)
        return page

    def send(name, content, *answers):
        file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        return answer(client.post(DROP, {"files": [file]}, follow=True), *answers)

    def act(page, action, **data):
        sent = page.context["upload"]
        return client.post(f"{DROP}{sent.pk}/{action}/", {"revision": sent.revision, **data}, follow=True)

    def save(page):
        assert page.context["status"] == "ready", [field.label for field in page.context["form"].fields.values()]
        act(page, "confirm")

    send.answer, send.act, send.save = answer, act, save
    return send


MECHANISMS = {
    "power_costs": ("ppac", {}),
    "mpc_costs": ("mpc", {}),
    "prices": ("mpc", {}),
    "misc_costs": ("misc", {}),
    "delivery_sales": ("misc", {}),
    "meter_intervals": ("rny", {}),
    "delivery_revenues": ("rdm-interim", {}),
}
POWER = "power_costs", "2025-06", {"amount": "676919.00", "kwh": "18650000"}
SUPPLY = "mpc_costs", "2025-06", {"amount": "8550500.00"}
MISC = "misc_costs", "2025-02", {"cost": "885300.55", "offset": "524150.70"}
REVENUE = "delivery_revenues", "2025-05", {"amount": "972800"}
# Each case's dataset, a month, that month's totals, and the answers that a person who knows the file would give.
LEDGERS = {
    "bare-comma": (*POWER, "one"),
    "debit-credit": POWER,
    "debit-credit-2": POWER,
    "empty-style": POWER,
    "inline-value": POWER,
    "january": ("power_costs", "2025-01", POWER[2]),
    "merged-labels": POWER,
    "months-across": SUPPLY,
    "mwh-across": ("delivery_sales", "2025-03", {"kwh": "386000000"}, "convert"),
    "one-row-subtotal": SUPPLY,
    "opening-balance": SUPPLY,
    "optional-merged": REVENUE,
    "optional-renamed": (*MISC, "offset"),
    "package-path": POWER,
    "revenue-credits": (*REVENUE, "turn"),
    "second-table": (*SUPPLY, "leave-out"),
    "sheet-dropped": (*POWER, "read", "Amount due"),
    "sign-column": POWER,
    "split-header": (*POWER, "kWh All hours"),
    "thousands": (*SUPPLY, "convert"),
    "thousands-2": (*MISC, "convert", "convert"),
    "unnamed-total": (*SUPPLY, "leave-out"),
    "unnamed-total-2": (*SUPPLY, "leave-out"),
    "year-month": POWER,
}
JUNE_10 = datetime(2025, 6, 10, 4, tzinfo=UTC)
HOURLY, QUARTERS = (JUNE_10, 48, "320.2", "29744.7"), (JUNE_10, 24, "110.9", "15188.6")
# A first instant, the hours from it, the reading at it, and the total of those hours.
METERS = {
    "clock-in-title": HOURLY,
    "date-cell": HOURLY,
    "date-named": HOURLY,
    "day-rows": QUARTERS,
    "green-button": QUARTERS,
    "hour-ending": HOURLY,
    "hour-ending-2": HOURLY,
    "hour-number": HOURLY,
    "kw-as-kwh": (*QUARTERS, "convert"),
    "newest-first": (datetime(2025, 11, 2, 5, tzinfo=UTC), 24, "381.6", "15041.3", "standard"),
    "units-column": (*QUARTERS, "convert"),
}
REFUSED = {
    "amount-as-note": ("power_costs", "row 6"),
    "day-as-year": ("power_costs", "row 6"),
    "footnote-mark": ("power_costs", "row 2"),
    "realtime": ("prices", "real-time"),
    "web-page": ("power_costs", "web page"),
    "wrong-total": ("mpc_costs", "row 5", "total"),
    "xls-unsaved-formula": ("misc_costs", "no saved value"),
}


@pytest.fixture
def upload_case(upload, utility):
    def send(case, dataset, answers):
        set_up_mechanism(utility, *MECHANISMS[dataset], preset=dataset != "delivery_revenues")
        [path] = (CASES / case).glob(f"{dataset}.*")
        return upload(path.name, path.read_bytes(), *answers)

    return send


@needs_cases
def test_every_shared_case_is_uploaded():
    assert {*LEDGERS, *METERS, *REFUSED} == {folder.name for folder in CASES.iterdir()}


@needs_cases
@pytest.mark.parametrize("case", LEDGERS)
def test_a_ledger_is_saved_with_its_right_totals(case, upload_case, upload, held):
    dataset, month, totals, *answers = LEDGERS[case]
    upload.save(upload_case(case, dataset, answers))
    for column, total in totals.items():
        cells = [cell for when, cell in held(dataset, "month", column) if when == month and cell]
        assert sum(map(Decimal, cells)) == Decimal(total)
    if case == "optional-merged":
        assert [seasonal for (seasonal,) in held(dataset, "seasonal")] == ["no", "no", "yes", "yes"] * 3


@needs_cases
@pytest.mark.parametrize("case", METERS)
def test_readings_are_saved_in_their_right_hours(case, upload_case, upload, slices):
    first, hours, reading, total, *answers = METERS[case]
    upload.save(upload_case(case, "meter_intervals", answers))
    [table] = load_tables(slices("meter_intervals"))
    readings = dict(table.frame.select("time", "kwh").rows())
    assert readings[first] == Decimal(reading)
    assert sum(kwh for time, kwh in readings.items() if first <= time < first + timedelta(hours=hours)) == Decimal(
        total
    )


@needs_cases
@pytest.mark.parametrize("case", REFUSED)
def test_a_file_that_must_be_mended_saves_nothing(case, upload_case, upload):
    dataset, words, *answers = REFUSED[case]
    page = upload_case(case, dataset, answers)
    assert (page.context["status"], words in page.text) == ("refused", True)
    upload.act(page, "confirm")
    assert not DatasetVersion.objects.exists()


def ledger(month, *more):
    names = ",".join(["Period", "Line", "Net", *more])
    return f"{names}\n{month},Energy,700.10{',x' * len(more)}\n{month},Capacity,20{',x' * len(more)}\n"


def test_what_a_file_holds_is_asked_once_even_with_a_new_column(mpc, upload, held):
    upload.save(upload("gl-jan.csv", ledger("2025-01"), "mpc_costs", "Period", "Line", "Net"))
    upload.save(upload("GL February 2025.csv", ledger("2025-02")))
    upload.save(upload("export (3).csv", ledger("2025-03", "Clerk")))
    assert held("mpc_costs", "month", "amount")[-1] == ("2025-03", "20")
    assert "What does other.csv hold?" in upload("other.csv", "Period,Group,Sold\n2025-01,general,5\n").text


def test_changing_the_answers_asks_them_all_again(mpc, upload, held):
    upload.save(upload("gl.csv", ledger("2025-01", "Memo"), "mpc_costs", "Period", "Line", "Net"))
    page = upload.act(upload("gl.csv", ledger("2025-02", "Memo")), "revise", ask_again="mpc_costs")
    upload.save(upload.answer(page, "mpc_costs", "Period", "Memo", "Net"))
    assert held("mpc_costs", "item")[-1] == ("x",)


def test_the_preview_reconciles_the_file(mpc, upload):
    text = (
        "In thousands\nmonth,item,amount,Basis,Price\n2025-01,Energy,7.25,Actual,0.03\n2025-01,Capacity,1.5,Actual,\n"
        "2025-01,Energy,8,Budget,\nTotal,,16.75,,\n"
    )
    page = upload("gl.csv", text, "leave-out", "leave-out", "convert")
    found = upload_status(page.context["upload"])["datasets"][0]["preview"]["reconciliation"]
    assert [Decimal(*step["amounts"]) for step in found["steps"]] == [
        Decimal("33.5"),
        Decimal("-16.75"),
        -8,
        Decimal("8741.25"),
    ]
    assert (found["saved"], found["columns_left_out"]) == (["8750"], ["Price"])
    for words in ("From the file to what is saved", "Left out: totals", "gl.csv, row 6", "× 1,000", "8,750"):
        assert words in page.text
    upload.save(page)
    version = DatasetVersion.objects.get()
    assert any("× 1,000" in note for note in version.notes) and len(version.answers) == 3

    again = upload_status(upload("gl.csv", text).context["upload"])["datasets"][0]["preview"]["reconciliation"]
    assert (again["steps"][-1]["amounts"], again["saved"]) == (["-8750.00"], ["0"])


def test_a_clean_file_asks_nothing_and_reconciles_in_one_step(mpc, upload):
    page = upload("gl.csv", "month,item,amount\n2025-01,Energy,7.25\n2025-01,Credit,-1\n")
    found = upload_status(page.context["upload"])["datasets"][0]["preview"]["reconciliation"]
    assert ([step["amounts"] for step in found["steps"]], found["saved"]) == ([["6.25"]], ["6.25"])


def test_a_nul_is_never_stored(mpc, upload, held):
    rows = [["month", "item", "amount", "Me\0mo"], ["2025-01", "Ener\0gy\0", 5, "x"]]
    upload.save(upload("gl.xlsx", as_xlsx(rows)))
    assert held("mpc_costs", "item") == [("Ener\ufffdgy",)]
    assert "\0" not in "".join(DatasetVersion.objects.get().notes)
