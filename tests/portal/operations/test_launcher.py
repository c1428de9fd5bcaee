import os
import re
import signal
import socket
import stat
from pathlib import Path

import pytest

from portal import data_folder
from portal.jobs.models import Worker
from portal.operations import purpose
from portal.refusal import Refusal
from tests.live import wait_for

AWKWARD_NAME = "my data; 100%41 #é?"
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def has_ended(pid):
    try:
        os.kill(pid, 0)
        return "zombie" in Path(f"/proc/{pid}/status").read_text()
    except ProcessLookupError:
        return True
    except FileNotFoundError:
        return False


def worker_pids():
    return [int(worker.name.rsplit(":", 1)[1]) for worker in Worker.objects.order_by("seen_at")]


@posix_only
def test_a_first_start_in_a_relative_folder(new_portal):
    portal = new_portal(env={"RATELEAF_LOG_FILE": "relative.log"})
    portal.start("start", "--data-dir", AWKWARD_NAME)
    visitor = portal.visit()
    assert visitor.get("/healthz").status == 200
    assert wait_for(lambda: visitor.get("/readyz").json()["ready"])
    assert visitor.get(re.search(r"/first-run/\S+", portal.output())[0]).status in (200, 302)
    wait_for(lambda: "job done" in (portal.folder / "relative.log").read_text())

    folder = portal.folder / AWKWARD_NAME
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, folder / "secret-key")] == [0o700, 0o600]
    assert (folder / "secret-key").read_text() not in portal.output()
    assert not (folder / "backups").exists() and not any(portal.data_dir.iterdir())
    assert {path.name for path in portal.folder.iterdir() if path.suffix != ".log"} == {"data", AWKWARD_NAME}

    portal.server.send_signal(signal.SIGINT)
    assert portal.server.wait(60) == 0
    assert "Traceback" not in portal.output()


@posix_only
def test_a_dead_worker_is_replaced_and_sigterm_ends_both(live):
    live.start()
    [first] = wait_for(worker_pids)
    os.kill(first, signal.SIGKILL)
    second = wait_for(lambda: set(worker_pids()) - {first}).pop()

    live.server.terminate()
    assert live.server.wait(60) == 0
    assert has_ended(second) and not live.visit().can_connect()


@posix_only
def test_the_worker_does_not_outlive_a_killed_launcher(live):
    live.start()
    [worker] = wait_for(worker_pids)
    live.server.kill()
    assert wait_for(lambda: has_ended(worker))


def test_a_taken_port_or_an_unusable_folder_gets_one_line(new_portal):
    portal = new_portal()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        [line] = portal.run("start", "--port", port, status=1).stderr.splitlines()
    assert f"Port {port} is already in use" in line

    (portal.folder / "a file").touch()
    [line] = portal.run("start", "--data-dir", "a file", status=1).stderr.splitlines()
    assert "a file as the data folder" in line


@pytest.mark.parametrize(("first", "other"), [("demo", "real"), ("real", "demo")])
def test_the_folder_and_the_database_each_keep_their_purpose(db, settings, tmp_path, first, other):
    settings.DATA_DIR = tmp_path
    purpose.refuse_other_than(other)
    purpose.mark_as(first)
    purpose.refuse_other_than(first)
    with pytest.raises(Refusal, match="The folder"):
        purpose.refuse_other_than(other)
    (tmp_path / "purpose").unlink()
    with pytest.raises(Refusal, match="The database"):
        purpose.refuse_other_than(other)


def test_an_unmarked_database_with_users_is_real(staff):
    with pytest.raises(Refusal, match="in real use"):
        purpose.refuse_other_than("demo")


def test_demo_and_real_data_never_share_a_default_folder():
    assert data_folder.default_folder(demo=True) != data_folder.default_folder()
