from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.inputs.uploads import start_upload
from calculations.reading import Source
from portal import clock
from portal.jobs import Job, run_pending
from portal.refusal import Refusal
from tests.tariff_setup import set_up_mechanism

HEADER = "month,supplier,source,charge,amount,kwh"
JUNE = {"kind": "ppac", "period": "2025-06"}


def csv_file(*lines):
    return SimpleUploadedFile("data.csv", "\n".join(lines).encode())


def costs(amount="300000.00"):
    return csv_file(HEADER, f"2025-05,Sample Power,base,energy,{amount},10000000")


def settled(job, response):
    assert response.status_code == 202, response.content
    run_pending()
    return job.json(response.json()["url"])


def confirmed(job, upload):
    return settled(job, job.post(f"{upload['url']}confirm/", {"revision": upload["revision"]}))


def fields_at_fault(response):
    assert response.status_code == 400, response.content
    return [fault["field"] for fault in response.json()["errors"]]


def test_a_job_feeds_the_portal_but_its_issuer_cannot_approve(ppac, job, token_client):
    job.client = token_client("upload", actor=ppac.supervisor)
    upload = settled(job, job.post("uploads/", {"file": costs()}, "may"))
    assert (upload["status"], upload["datasets"][0]["preview"]["counts"]["added"]) == ("ready", 1)
    assert not ppac.utility.dataset_versions.exists()
    assert confirmed(job, upload)["datasets"][0]["version"] == 1

    (run,) = job.post("runs/", JUNE, "june").json()["runs"]
    assert (run["state"], run["figures"]) == ("queued", None)
    run_pending()
    run = job.json(run["url"])
    assert (run["state"], [figure["value"] for figure in run["figures"]]) == ("calculated", ["0.010500"])

    with clock.set_to(date(2025, 5, 20)):
        filing = ppac.submit(ppac.utility.filings.get())
        with pytest.raises(Refusal, match="You ran this calculation"):
            ppac.approve(filing)


def test_an_upload_sent_twice_is_made_once(ppac, job):
    ids = [job.post("uploads/", {"file": costs(), "dataset": "power_costs"}, "may").json()["id"] for _ in range(2)]
    assert ids[0] == ids[1]
    assert job.post("uploads/", {"file": costs("1.00"), "dataset": "power_costs"}, "may").status_code == 409
    assert ppac.utility.uploads.count() == 1


def test_a_run_asked_for_twice_is_made_once(ppac, job):
    first = job.post("runs/", JUNE, "june").json()["runs"][0]
    run_pending()
    again = job.post("runs/", JUNE, "june").json()["runs"][0]
    assert (again["id"], again["state"], again["figures"]) == (first["id"], "refused", None)
    assert "power_costs" in again["detail"]
    assert job.post("runs/", JUNE | {"period": "2025-07"}, "june").status_code == 409
    assert ppac.utility.runs.count() == 1


def test_a_refused_request_leaves_its_key_free(ppac, job):
    assert job.post("runs/", JUNE | {"only": ["mpa"]}, "june").status_code == 409
    assert job.post("runs/", JUNE, "june").status_code == 202


def test_a_bad_file_is_reported_and_cannot_be_confirmed(ppac, job):
    upload = settled(job, job.post("uploads/", {"file": costs("lots"), "dataset": "power_costs"}, "may"))
    assert upload["status"] == "refused"
    assert "lots" in str(upload["datasets"][0]["problems"])
    assert job.post(f"{upload['url']}confirm/", {"revision": upload["revision"]}).status_code == 409
    assert job.post(f"{upload['url']}discard/").json()["status"] == "discarded"


def test_a_month_already_held_waits_for_its_mode(ppac, job):
    ppac.upload_power_costs("2025-05")
    upload = settled(job, job.post("uploads/", {"file": costs("400000.00")}, "may"))
    assert (upload["status"], upload["datasets"][0]["needs_mode"]) == ("needs_answers", True)
    upload = settled(job, job.post(f"{upload['url']}answers/", {"modes": {"power_costs": "replace"}}))
    assert confirmed(job, upload)["datasets"][0]["version"] == 2


def test_a_wrong_request_names_its_field(ppac, job, api):
    answers = [
        ("Idempotency-Key", job.post("runs/", JUNE)),
        ("Idempotency-Key", job.post("uploads/", {"file": costs()})),
        ("period", job.post("runs/", JUNE | {"period": "June"}, "a")),
        ("kind", job.post("runs/", JUNE | {"kind": "mpc"}, "a")),
        ("approve", job.post("runs/", JUNE | {"approve": True}, "a")),
        ("body", job.post("runs/", [1], "a")),
        ("dataset", job.post("uploads/", {"file": costs(), "dataset": "prices"}, "a")),
        ("dataset", job.post("uploads/", {"file": costs(), "mode": "add"}, "a")),
        ("file.0", job.post("uploads/", {"file": csv_file()}, "a")),
    ]
    assert [fields_at_fault(answer) for _, answer in answers] == [[field] for field, _ in answers]
    assert api.post("runs/", JUNE, "a").status_code == 403


def test_accounts_are_named_only_to_a_token_with_that_scope(office, job, token_client):
    set_up_mechanism(office.utility, "rny")
    bills = ("account,start,end,demand_kw,kwh,interval_billed,summer_peak_kw", "A-771,2025-05-01,2025-05-31,9,90,no,9")
    office.upload("rny_bills", *bills)
    office.upload("rny_allocations", "account,awarded_kw,accepted_kw,start", "A-771,5,5,2024-01-01")
    twice = csv_file(*bills, bills[1].replace(",90,", ",A-771,"))
    upload = job.post("uploads/", {"file": twice, "dataset": "rny_bills"}, "bills").json()
    (run,) = job.post("runs/", {"kind": "rny", "period": "2025-05"}, "may").json()["runs"]
    run_pending()
    assert [b"A-771" in job.get(each["url"]).content for each in (upload, run)] == [False, False]
    assert job.post(f"{upload['url']}answers/", {"answers": {"rny_bills": {"a": "b"}}}).status_code == 403
    job.client = token_client("upload", "customer_data")
    assert [b"A-771" in job.get(each["url"]).content for each in (upload, run)] == [True, True]


def test_nor_are_they_named_by_a_meters_file_or_by_a_jobs_fault(office, job):
    set_up_mechanism(office.utility, "rny")
    meter = Source("A-771.csv", b"account,time,kwh\nA-771,2025-05-01T00:00-04:00,1")
    upload = start_upload(utility=office.utility, actor=office.supervisor, files=[meter])
    answers = [job.get(f"uploads/{upload.pk}/")]
    run_pending()
    (run,) = job.post("runs/", {"kind": "rny", "period": "2025-05"}, "may").json()["runs"]
    Job.objects.update(state=Job.State.FAILED, cause="KeyError: 'A-771'")
    answers += [job.get(f"uploads/{upload.pk}/"), job.get(run["url"])]
    assert [(answer.status_code, b"A-771" in answer.content) for answer in answers] == [(200, False)] * 3
