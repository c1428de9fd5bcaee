"""Many machines: gunicorn behind a TLS proxy, separate workers, and files in shared storage."""

import json
import os
import sys
from datetime import timedelta

import pytest

from portal.audit.models import AuditEntry
from portal.files.models import StoredFile, storage_key
from portal.jobs import Job, enqueue
from portal.jobs.models import Worker
from portal.operations import purpose
from portal.operations.models import Installation
from portal.operations.serving import OnceDatabaseIsFit
from tests.live import race, wait_for
from tests.processes import free_port

PUBLIC_ADDRESS = "https://rates.example.org"
PROXY_HEADERS = {"Host": "rates.example.org", "X-Forwarded-Proto": "https", "Origin": PUBLIC_ADDRESS}


@pytest.mark.skipif(os.name != "posix", reason="gunicorn needs POSIX")
def test_two_gunicorns_and_two_workers_serve_one_database(live, utility, staff, tmp_path):
    shared = tmp_path / "shared storage"
    live.hurry().env.update(
        TEST_APPS="tests.sample_work",
        RATELEAF_BASE_URL=PUBLIC_ADDRESS,
        RATELEAF_STORAGE_OPTIONS=json.dumps({"location": str(shared)}),
    )
    visitors = []
    for machine in ("east", "west"):
        if live.postgres and "REDIS_URL" in live.env:
            live.env["RATELEAF_DATA_DIR"] = str(tmp_path / machine)
        address = f"127.0.0.1:{free_port()}"
        options = ["--bind", address, "--threads", "8", "--no-control-socket"]
        live.spawn(sys.executable, "-m", "gunicorn", *options, "portal.wsgi")
        live.start_worker()
        visitors.append(live.visit(staff, f"http://{address}"))
    wait_for(lambda: all(visitor.can_connect() for visitor in visitors))
    ready = {"ready": True, "database": True, "broker": True, "workers": 2}
    wait_for(lambda: visitors[0].get("/readyz").json() == ready)
    assert visitors[0].get("/u/riverton/jobs/").status == 301
    assert visitors[1].get("/static/portal/base.css", PROXY_HEADERS).status == 200

    gate = tmp_path / "gate"
    slow = enqueue(kind="sample.gated", utility=utility, actor=None, title="Slow", arguments={"gate": str(gate)})
    first_lease = wait_for(lambda: Job.objects.get(pk=slow.pk).leased_until)
    request_ids = {}

    def click_retry_on_both_at_once():
        job = Job.objects.create(kind="sample.storing", utility=utility, state="failed", arguments={"size": 99})
        path = f"/u/riverton/jobs/{job.pk}/retry/"
        answers = race(*(lambda visitor=visitor: visitor.post(path, headers=PROXY_HEADERS) for visitor in visitors))
        assert all(answer.status < 500 for answer in answers)
        request_ids[job.pk] = {answer.headers["X-Request-ID"] for answer in answers}
        wait_for(lambda: Job.objects.get(pk=job.pk).is_done)
        return {entry.details["pid"] for entry in AuditEntry.objects.filter(action="sample.done")}

    wait_for(lambda: len(click_retry_on_both_at_once()) == 2)
    assert AuditEntry.objects.filter(action="job.retried").count() == len(request_ids)
    assert [(shared / storage_key(file.sha256)).stat().st_size for file in StoredFile.objects.all()] == [99] * len(
        request_ids
    )
    log = [json.loads(line) for line in live.output().splitlines() if line.startswith("{")]
    followed = {line["job"]: line["request_id"] for line in log if line.get("kind") == "sample.storing"}
    assert all(followed[job] in ids for job, ids in request_ids.items())

    # A slow job is not a dead one: both workers make rounds after its first lease would have run out.
    wait_for(lambda: Worker.objects.filter(seen_at__gt=first_lease + timedelta(seconds=0.5)).count() == 2)
    gate.touch()
    wait_for(lambda: Job.objects.get(pk=slow.pk).is_done)
    assert Job.objects.get(pk=slow.pk).attempts == 1
    assert Job.objects.filter(kind="tests.sample_work.jobs.hourly").count() == 1


def test_djangos_deployment_check_is_clean_with_an_https_address(new_portal):
    portal = new_portal(postgres=False, env={"RATELEAF_BASE_URL": PUBLIC_ADDRESS})
    assert "no issues (0 silenced)" in portal.run("manage", "check", "--deploy", "--fail-level", "WARNING").stdout


def test_two_upgrades_at_once_both_succeed(new_portal):
    portal = new_portal()
    race(lambda: portal.run("upgrade"), lambda: portal.run("upgrade"))
    assert not (portal.data_dir / "backups").exists()


def test_no_real_server_serves_the_demos_database_or_an_unmigrated_one(transactional_db, monkeypatch, caplog):
    statuses = []
    application = OnceDatabaseIsFit(lambda environ, start_response: start_response("200 OK", []))

    def status():
        application({}, lambda status, headers: statuses.append(status))
        return statuses[-1][:3]

    with monkeypatch.context() as patch:
        patch.setattr("portal.operations.schema.applied_and_known", lambda: ({1}, {1, 2}))
        assert status() == "503" and "Run `upgrade` first" in caplog.text
    Installation.objects.create(purpose=purpose.Purpose.DEMO)
    assert status() == "503" and "holds the demo" in caplog.text
    Installation.objects.update(purpose=purpose.Purpose.REAL)
    assert status() == "200"
