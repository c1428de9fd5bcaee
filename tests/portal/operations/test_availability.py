"""Billing must always get its rate, whatever else befalls the processes that serve it."""

import errno
import hashlib
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from datetime import timedelta
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.contrib.sessions.models import Session
from django.db import OperationalError, connection, transaction

from portal import clock
from portal.files.models import StoredFile
from portal.jobs import Job, enqueue, run_pending
from portal.jobs.jobs import forget_expired_sign_ins
from portal.outages import if_writable
from portal.tokens.models import ApiToken
from portal.tokens.services import issue_token
from tests.live import race, wait_for
from tests.processes import DATABASE_URL, ON_POSTGRES
from tests.relay import Relay
from tests.tariff_setup import set_up_mechanism
from tests.visitor import CSRF_SECRET

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="limits processes as Linux does")
RATES = "/api/v1/utilities/riverton/rates/"
UPLOAD = "/u/riverton/upload/"


@pytest.fixture
def bearer(live, utility, staff):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential"})
    _, secret = issue_token(utility=utility, actor=staff, name="Billing", scopes=["rates", "upload"])
    return {"Authorization": f"Bearer {secret}"}


def upload(visitor, contents):
    parts = [('name="csrfmiddlewaretoken"', CSRF_SECRET.encode())]
    parts += [(f'name="files"; filename="{number}.csv"', content) for number, content in enumerate(contents)]
    body = b"".join(b"--cut\r\nContent-Disposition: form-data; %b\r\n\r\n%b\r\n" % (a.encode(), c) for a, c in parts)
    return visitor.request("POST", UPLOAD, body + b"--cut--\r\n", {"Content-Type": "multipart/form-data; boundary=cut"})


def idle_connections(portal, count, stack):
    for _ in range(count):
        kept = stack.enter_context(closing(HTTPConnection(urlsplit(portal.url).netloc, timeout=60)))
        kept.request("GET", "/static/portal/leaf.svg")
        kept.getresponse().read()
        yield kept


@pytest.mark.parametrize("ceiling", [256, 4096])
def test_idle_connections_and_many_files_shut_nobody_out(live, bearer, staff, ceiling):
    import resource

    live.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, ceiling)))
    with ExitStack() as stack:
        oldest, *_ = idle_connections(live, 500, stack)
        assert live.visit().get(RATES, bearer).status == 200
        if ceiling > 256:  # With descriptors to spare, none had to be closed.
            oldest.request("GET", RATES, headers=bearer)
            assert oldest.getresponse().status == 200
            return
        # Too much in all to be held in memory.
        days = [f"day,{number}\n{'x' * 4000}\n".encode() for number in range(730)]
        visitors = [live.visit(staff), live.visit(staff)]
        answers = race(*(lambda visitor=visitor: upload(visitor, days) for visitor in visitors))
    assert [answer.status for answer in answers] == [302, 302]
    stored = set(StoredFile.objects.values_list("name", "sha256"))
    assert stored >= {(f"{number}.csv", hashlib.sha256(day).hexdigest()) for number, day in enumerate(days)}
    wait_for(lambda: not Job.objects.filter(utility__isnull=False, finished_at=None).exists())
    assert "Too many open files" not in live.output()

    too_many, too_long = upload(visitors[0], [b"x"] * 801), visitors[0].post(UPLOAD, {"pasted": "x" * 2_700_000})
    assert (too_many.status, too_long.status) == (400, 400)
    assert "At most 800 files" in too_many.text and "at most 2.5 MB" in too_long.text

    ApiToken.objects.update(last_used_at=None)
    with transaction.atomic():  # On SQLite this holds the only write lock, as a long import does.
        assert live.visit().get(RATES, bearer).status == 200


@pytest.mark.skipif(ON_POSTGRES, reason="Only SQLite refuses to begin a transaction.")
def test_a_write_that_is_passed_over_leaves_no_cursor_for_another_thread_to_wait_on(live):
    cursors = []

    def watch(execute, sql, params, many, context):
        cursors.append(context["cursor"].cursor)
        return execute(sql, params, many, context)

    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as writer:
        writer.execute("BEGIN IMMEDIATE")
        with connection.execute_wrapper(watch), if_writable(), transaction.atomic():
            pytest.fail("Two transactions have the write lock.")
    [refused] = cursors
    with pytest.raises(sqlite3.ProgrammingError, match="closed cursor"):
        refused.fetchone()


def test_the_process_ends_if_its_web_thread_does(live):
    breakable = (
        "import os, sys, waitress.server as s, portal.cli\n"
        "s.BaseWSGIServer.writable = lambda self: os.path.exists('break') and 1 / 0\n"
        "sys.exit(portal.cli.main())"
    )
    live.command = [sys.executable, "-c", breakable]
    live.start()
    (live.folder / "break").touch()
    assert live.server.wait(60) == 1 and "The web server ended" in live.output()


def can_mount():
    return shutil.which("unshare") and not subprocess.run(["unshare", "-Urm", "true"], capture_output=True).returncode


@pytest.mark.skipif(ON_POSTGRES, reason="The disk that fills must be the database's.")
def test_with_the_disk_full_reads_go_on_and_writes_name_the_disk(live, bearer, utility, staff, tmp_path):
    if not can_mount():
        pytest.skip("needs unshare, to give the server a small disk of its own")
    gate, disk = tmp_path / "gate", live.folder / "disk"
    arguments = {"gate": str(gate), "size": 6 << 20}
    job = enqueue(kind="sample.swelling", utility=utility, actor=staff, title="Import", arguments=arguments)
    cookies, unread = live.cookies_of(staff), live.cookies_of(staff)
    connection.close()
    disk.mkdir()
    # The disk is mounted for these processes alone, and goes when they do.
    script = 'mount -t tmpfs -o size=48m none disk && cp -r data/. disk && exec "$@"'
    live.command = ["unshare", "-Urm", "sh", "-c", script, "sh", *live.command]
    live.env.update(TEST_APPS="tests.sample_work", RATELEAF_DATA_DIR=str(disk), TMPDIR=str(disk))
    live.start()
    visitor, newcomer = live.visit(), live.visit()
    visitor.cookies.update(cookies)
    newcomer.cookies.update(unread)
    wait_for(Path(f"{gate}.reached").exists)
    assert visitor.get("/healthz").status == 200

    filler = Path(f"/proc/{live.server.pid}/root{disk}/filler")

    def fill():
        with suppress(OSError), filler.open("ab", buffering=0) as file:
            while True:
                file.write(bytes(4096))

    def first_refusal(write, *arguments):
        """SQLite's log may have room inside it, and a routine job may give up the reserve, so a few writes get in."""

        def refusal():
            fill()
            answer = write(*arguments)
            return answer if answer.status not in (202, 302) else None

        return wait_for(refusal)

    def add_a_class():
        return visitor.post("/u/riverton/classes/", {"classes": f"{time.monotonic_ns()}, Sample"})

    def upload_on_the_page(size):
        return upload(visitor, [os.urandom(size)])

    def upload_through_the_api(size):
        body = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n%b\r\n--cut--\r\n'
        headers = {"Idempotency-Key": str(time.monotonic_ns()), "Content-Type": "multipart/form-data; boundary=cut"}
        return visitor.request("POST", RATES.replace("rates", "uploads"), body % os.urandom(size), bearer | headers)

    answers = [first_refusal(add_a_class)]
    assert visitor.get(RATES, bearer).status == 200 and newcomer.get("/u/riverton/classes/").status == 200
    assert visitor.get("/u/riverton/audit/export.csv").status == 200
    for size in (400_000, 3 << 20):  # The web server keeps the first in memory, and spools the second.
        answers += [first_refusal(write, size) for write in (upload_on_the_page, upload_through_the_api)]
    assert [(answer.status, "disk" in answer.text) for answer in answers] == [(503, True)] * 5
    health = visitor.get("/healthz")
    assert (health.status, health.json()) == (503, {"status": "disk full"})

    def import_says(words):
        return re.search(
            rf"Import\s*<p[^>]*>The server’s disk is full, so {words}", visitor.get("/u/riverton/jobs/").text
        )

    assert import_says("this is held up")
    gate.touch()
    wait_for(lambda: re.search(r'"job failed".*"sample.swelling"', live.output()))
    filler.unlink()  # The reserve may have been spent, and then the cause is recorded only now.
    wait_for(lambda: import_says("nothing was saved"), 60)
    assert visitor.get("/healthz").status == 200
    assert visitor.post(f"/u/riverton/jobs/{job.pk}/retry/").status == 302
    wait_for(lambda: "Rows</a>" in visitor.get("/u/riverton/audit/").text)


@pytest.mark.skipif(not ON_POSTGRES, reason="needs DATABASE_URL to name a PostgreSQL server")
def test_with_postgresql_down_reads_get_503_until_it_is_back(live, bearer, staff):
    server = urlsplit(DATABASE_URL)
    relay = Relay((server.hostname, server.port or 5432))
    relay.start()
    netloc = f"{server.netloc.rpartition('@')[0]}@127.0.0.1:{relay.port}".removeprefix("@")
    live.env["DATABASE_URL"] = urlsplit(live.env["DATABASE_URL"])._replace(netloc=netloc).geturl()
    live.start_web()
    visitor = live.visit(staff)
    try:
        assert visitor.get(RATES, bearer).status == 200
        relay.stop()
        for answer in (visitor.get(RATES, bearer), visitor.get("/u/riverton/classes/")):
            assert (answer.status, answer.headers["Retry-After"]) == (503, "30") and "database" in answer.text
        relay.start()
        assert visitor.get(RATES, bearer).status == 200
    finally:
        relay.stop()


def test_a_job_that_exhausts_memory_stops_alone_and_says_why(live, utility, other_utility, tmp_path):
    live.hurry().env["TEST_APPS"] = "tests.sample_work"
    greedy, bystander = (
        enqueue(kind=f"sample.{kind}", utility=owner, actor=None, title=kind, arguments={"gate": str(tmp_path / kind)})
        for kind, owner in (("greedy", utility), ("gated", other_utility))
    )
    first = live.start_worker()
    wait_for(lambda: len(list(tmp_path.glob("*.reached"))) == 2)
    (tmp_path / "greedy").touch()
    assert first.wait(60) == -9
    (tmp_path / "gated").touch()
    second = live.start_worker()
    wait_for(lambda: not Job.objects.filter(utility__isnull=False, finished_at=None).exists())
    greedy.refresh_from_db(), bystander.refresh_from_db()
    assert greedy.has_failed and "more memory" in greedy.cause
    assert (bystander.is_done, bystander.attempts, second.poll()) == (True, 2, None)
    assert Path(f"/proc/{second.pid}/oom_score_adj").read_text() == "500\n"


def test_expired_sign_ins_are_deleted(db):
    for key, days in (("expired", -1), ("live", 1)):
        Session.objects.create(session_key=key, expire_date=clock.now() + timedelta(days=days))
    forget_expired_sign_ins()
    assert [session.pk for session in Session.objects.all()] == ["live"]


def test_a_job_that_cannot_even_record_its_fault_gives_up_the_reserve_to_do_so(
    transactional_db, utility, settings, tmp_path
):
    def full_while_there_is_a_reserve(execute, sql, *arguments):
        if '"finished_at" =' in sql and (tmp_path / "reserve").exists():
            raise OperationalError from OSError(errno.ENOSPC, "No space left on device")
        return execute(sql, *arguments)

    settings.DATA_DIR = tmp_path
    job = Job.objects.create(kind="unknown", utility=utility, title="Work")
    with connection.execute_wrapper(full_while_there_is_a_reserve):
        run_pending()
    job.refresh_from_db()
    assert job.has_failed and not (tmp_path / "reserve").exists()


@pytest.mark.skipif(not ON_POSTGRES, reason="needs DATABASE_URL to name a PostgreSQL server")
def test_no_cursor_outlives_its_transaction_so_a_pooler_can_be_used(utility, other_utility):
    rows = type(utility).objects.iterator(chunk_size=1)
    next(rows)
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM pg_cursors")
        assert cursor.fetchall() == []
