"""What differs from one office's machine to the next: its address, folders, processor, code page and broker."""

import os
import re
import shutil
import stat
import sys
from urllib.parse import urlsplit

import pytest
import trustme

from portal import disk
from portal.jobs.models import Worker
from tests.live import wait_for
from tests.processes import free_port

OLD_PROCESSOR = """
import collections, importlib.util, pathlib, sys
import portal.cli
source = pathlib.Path(importlib.util.find_spec("polars").origin).with_name("_cpu_check.py")
spec = importlib.util.spec_from_file_location("polars._cpu_check", source)
check = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(check)
flags = check._read_cpu_flags()
check._read_cpu_flags = lambda: dict.fromkeys(flags, False)
sys.exit(portal.cli.main())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="listens on a second loopback address")
def test_a_start_on_another_address_in_a_folder_that_was_open_to_all(live, staff):
    database, opened = live.data_dir / "rateleaf.sqlite3", live.folder / "opened"
    live.data_dir.chmod(0o755)
    database.touch()
    database.chmod(0o644)
    (browser := live.folder / "browser").write_text(f'#!/bin/sh\necho "$1" >> "{opened}"\n')
    browser.chmod(0o700)
    live.env["BROWSER"] = str(browser)
    live.start("start", "--host", "127.0.0.2", "--open")
    assert [stat.S_IMODE(path.stat().st_mode) for path in (live.data_dir, database)] == [0o700, 0o600]
    assert live.url.startswith("http://127.0.0.2:") and live.visit().get("/accounts/login/").status == 200
    stranger = live.visit().get("/accounts/login/", {"Host": "elsewhere.example.org"})
    assert stranger.status == 400 and "RATELEAF_ALLOWED_HOSTS" in stranger.text
    assert re.search(r"http://[^/]+", live.run("manage", "reset_sign_in", "staff").stdout)[0] == live.url

    wait_for(opened.exists)
    again = live.run("start", "--host", "127.0.0.2", "--port", urlsplit(live.url).port, "--open")
    assert "already running" in again.stdout and opened.read_text().split() == [f"{live.url}/"] * 2

    live.env["PYTHONIOENCODING"] = "cp1252"
    assert "\\u0141\\u017a.zip" in live.run("backup", "Łź.zip").stdout

    live.server.terminate()
    assert live.server.wait(60) == 0
    assert not Worker.objects.exists()  # Only a worker that stopped in good order removes its row.


@pytest.mark.skipif(os.name != "posix" or os.uname().machine != "x86_64", reason="imitates an old x86 processor")
def test_a_processor_without_avx2_gets_advice_and_no_crash(new_portal):
    portal = new_portal(postgres=False, command=[sys.executable, "-c", OLD_PROCESSOR])
    errors = portal.run("start", "--port", "0", status=1).stderr
    assert 'pip install "polars[rtcompat]==' in errors and "Traceback" not in errors


def test_a_file_that_a_scanner_holds_is_renamed_once_it_is_let_go(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(), PermissionError()], os.replace

    def held(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(disk, "_WAITS_FOR_SCANNER", (0, 0))
    monkeypatch.setattr(os, "replace", held)
    with disk.whole_file(tmp_path / "backup.zip") as draft:
        draft.write(b"whole")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"whole"]


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server on PATH")
def test_redis_over_tls_must_show_a_trusted_certificate_for_its_own_name(new_portal):
    portal, authority, port = new_portal(postgres=False), trustme.CA(), free_port()
    authority.cert_pem.write_to_path(portal.folder / "authority.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(portal.folder / "server.pem")
    tls = f"--tls-port {port} --tls-cert-file server.pem --tls-key-file server.pem --tls-auth-clients no"
    server = portal.spawn("redis-server", "--bind", "127.0.0.1", "--port", "0", "--save", "", *tls.split())
    wait_for(lambda: "Ready to accept" in server.log.read_text())
    portal.env["REDIS_URL"] = f"rediss://127.0.0.1:{port}/0"
    asking = (
        "import os; from portal.jobs.broker import is_reachable; from portal.jobs.celery_app import app\n"
        "print(is_reachable()); os.environ['SSL_CERT_FILE'] = 'authority.pem'; print(is_reachable())\n"
        "app.conf.broker_write_url = os.environ['REDIS_URL'].replace('127.0.0.1', 'localhost'); print(is_reachable())"
    )
    assert portal.run("manage", "shell", "-v0", "-c", asking).stdout.split() == ["False", "True", "False"]
