"""Faults done to real workers and brokers."""

import os
import shutil
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest
import redis
from django.db import connection

from portal import clock
from portal.audit.models import AuditEntry
from portal.jobs import Job, enqueue, services
from portal.jobs.models import Worker
from tests.live import wait_for
from tests.processes import ON_POSTGRES, REDIS_URL, free_port


@pytest.fixture
def portal(live):
    live.env["TEST_APPS"] = "tests.sample_work"
    return live.hurry()


@pytest.fixture
def queue(portal, utility, staff, tmp_path):
    def queue(kind, title):
        arguments = {} if kind == "quick" else {"gate": str(tmp_path / title)}
        return enqueue(kind=f"sample.{kind}", utility=utility, actor=staff, title=title, arguments=arguments)

    return queue


@pytest.fixture
def retry_over_http(portal, utility, staff):
    """Has the web process, and not this one, announce a job."""

    def retry(title):
        job = Job.objects.create(kind="sample.quick", utility=utility, title=title, state="failed")
        assert portal.visit(staff).post(f"/u/riverton/jobs/{job.pk}/retry/").status == 302
        return job

    return retry


def effects():
    return sorted(AuditEntry.objects.filter(action="sample.done").values_list("summary", flat=True))


def all_done():
    return not Job.objects.filter(kind__startswith="sample.").exclude(state="done").exists()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_killed_workers_jobs_are_taken_up_and_take_effect_once(portal, queue, tmp_path):
    portal.start_worker()
    queue("gated", "reading")
    wait_for((tmp_path / "reading.reached").exists)
    in_its_transaction = portal.pause_after('INSERT INTO "audit_auditentry"')
    queue("quick", "writing")
    in_its_transaction.kill()
    assert effects() == []

    (tmp_path / "reading").touch()
    portal.start_worker()
    wait_for(all_done)
    assert effects() == ["reading", "writing"]
    assert [job.attempts for job in Job.objects.filter(utility__isnull=False)] == [2, 2]


@pytest.mark.skipif(not ON_POSTGRES, reason="needs DATABASE_URL to name a PostgreSQL server")
def test_a_worker_outlasts_a_long_transaction_and_the_loss_of_its_connections(portal, queue, tmp_path):
    portal.start_worker()
    job = queue("writing", "import")
    wait_for((tmp_path / "import.reached").exists)
    # The transaction has locked the job's row, so its lease runs out. Rounds must neither wait for it nor take it.
    ran_out = Job.objects.get(pk=job.pk).leased_until
    wait_for(Worker.objects.filter(seen_at__gt=ran_out + timedelta(seconds=1)).exists)
    assert Job.objects.values_list("state", "attempts").get(pk=job.pk) == ("running", 1)

    with connection.cursor() as cursor:
        others = "datname = current_database() AND pid <> pg_backend_pid()"
        cursor.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")
    (tmp_path / "import").touch()
    wait_for(all_done)
    assert effects() == ["import"]


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of a running process's files as Linux does")
def test_work_that_meets_a_full_disk_leaves_nothing_and_can_be_retried(portal, utility, staff):
    import resource

    worker, room = portal.start_worker(), 4 << 20
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    kinds = ["storing"] if ON_POSTGRES else ["storing", "swelling"]  # The limit does not reach a database server.
    jobs = [
        enqueue(kind=f"sample.{kind}", utility=utility, actor=staff, title=kind, arguments={"size": room + 1})
        for kind in kinds
    ]
    stopped = Job.objects.filter(utility=utility, state="failed")
    wait_for(lambda: stopped.count() == len(jobs))
    assert all("disk" in job.cause for job in stopped)
    assert effects() == [] and not any(path.is_file() for path in portal.data_dir.glob("files/**/*"))

    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    for job in jobs:
        services.retry(job=job, actor=staff)
    wait_for(all_done)
    assert effects() == kinds


@pytest.mark.skipif(bool(REDIS_URL), reason="REDIS_URL is set, so the embedded queue is not in use")
def test_the_embedded_queue_can_be_deleted_and_keeps_no_consumed_message(portal, retry_over_http):
    queue_file = portal.data_dir / "queue.sqlite3"

    def messages():
        with closing(sqlite3.connect(queue_file, timeout=30)) as queue:
            return queue.execute("SELECT count(*) FROM kombu_message").fetchone()[0]

    portal.start_web()
    retry_over_http("before")
    assert messages() == 1
    queue_file.unlink()
    portal.start_worker()
    wait_for(all_done)

    queue_file.unlink()
    retry_over_http("after")
    wait_for(all_done)
    assert effects() == ["after", "before"]
    wait_for(lambda: messages() == 0)


@pytest.mark.skipif(
    not (REDIS_URL and shutil.which("redis-server")), reason="needs REDIS_URL, and redis-server on PATH"
)
def test_redis_can_be_down_emptied_and_restarted(portal, retry_over_http, staff):
    port = free_port()
    portal.env["REDIS_URL"] = f"redis://:broker-password@127.0.0.1:{port}/0"

    def start_redis():
        options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--requirepass", "broker-password"]
        server = portal.spawn("redis-server", *options)
        wait_for(lambda: portal.visit().get("/readyz").json()["broker"])
        return server

    portal.start_web()
    job = retry_over_http("while down")
    panel = portal.visit(staff).get(f"/u/riverton/jobs/{job.pk}/progress/", {"HX-Request": "true"}).text
    assert "queue could not be reached" in panel and "No worker is running" in panel
    report = portal.visit().get("/readyz")
    assert (report.status, report.json()) == (503, {"ready": False, "database": True, "broker": False, "workers": 0})

    server = start_redis()
    retry_over_http("emptied")
    with redis.Redis.from_url(portal.env["REDIS_URL"]) as own_server:
        assert own_server.llen(f"{portal.database_name}:{portal.database_name}") == 1
        own_server.flushall()
    portal.start_worker()
    wait_for(all_done)

    server.kill()
    server.wait()
    retry_over_http("restarted")
    start_redis()
    wait_for(all_done)
    assert effects() == ["emptied", "restarted", "while down"]
    assert portal.visit().get("/readyz").status == 200
    assert "broker-password" not in portal.output()


def test_twenty_people_wait_out_a_long_write_and_none_is_turned_away(portal, queue, utility, make_member, tmp_path):
    people = [make_member("staff", f"person{number}") for number in range(20)]
    portal.start()
    visitors = [portal.visit(person) for person in people]
    stopped = [Job.objects.create(kind="sample.quick", utility=utility, title="Work", state="failed") for _ in people]
    for visitor in visitors:
        visitor.get("/u/riverton/jobs/")
    long_write = queue("writing", "import")
    wait_for((tmp_path / "import.reached").exists)
    # Longer than the lease, and than the five seconds for which Python's SQLite waits by default.
    held_until = clock.now() + timedelta(seconds=5.5 if connection.vendor == "sqlite" else 1)

    def work(visitor, job):
        return visitor.post(f"/u/riverton/jobs/{job.pk}/retry/").status

    with ThreadPoolExecutor(20) as pool:
        assert {visitor.get("/u/riverton/jobs/").status for visitor in visitors} == {200}
        statuses = pool.map(work, visitors, stopped)
        wait_for(lambda: clock.now() > held_until)
        assert AuditEntry.objects.filter(action="job.retried").count() == 0
        Path(long_write.arguments["gate"]).touch()
        assert set(statuses) == {302}
    wait_for(all_done)
    assert effects() == ["Work"] * 20 + ["import"]
    assert "locked" not in portal.output()
