"""A program's upload stalls only on what could change the result."""

from tests.filings.api.test_uploads_and_runs import HEADER, confirmed, csv_file, settled

ROW = "2025-05,Sample Power,base,energy,300000.00,10000000"


def test_harmless_columns_do_not_stall_a_program(ppac, job):
    file = csv_file(
        f"{HEADER},invoice_no,gl_account,unit_price,budget,kw,ledger", f"{ROW},8812,555.10,0.03,290000.00,21000,AP"
    )
    upload = settled(job, job.post("uploads/", {"file": file}, "may"))
    assert upload["status"] == "ready"
    assert upload["datasets"][0]["preview"]["reconciliation"]["columns_left_out"] == ["unit_price", "budget", "kw"]


def test_a_column_that_could_change_the_cost_is_asked_about_once(ppac, job):
    upload = settled(job, job.post("uploads/", {"file": csv_file(f"{HEADER},credit", f"{ROW},1500.25")}, "may"))
    [question] = upload["datasets"][0]["questions"]
    upload = settled(
        job, job.post(f"{upload['url']}answers/", {"answers": {"power_costs": {question["id"]: "-amount"}}})
    )
    assert upload["datasets"][0]["preview"]["reconciliation"]["saved"] == ["298499.75", "10000000"]
    confirmed(job, upload)

    june = csv_file(f"{HEADER},credit", f"{ROW.replace('-05', '-06')},10")
    assert settled(job, job.post("uploads/", {"file": june}, "june"))["status"] == "ready"
