"""An installation of Rateleaf with a folder, database and queue of its own, run as real processes on loopback."""

import os
import re
import shutil
import socket
import subprocess
import sys
import uuid
from pathlib import Path
from urllib.parse import urlsplit

from tests.pauses import Pause
from tests.visitor import Visitor
from tests.waiting import wait_for

ROOT = Path(__file__).resolve().parents[1]
DATABASE_URL = os.environ.get("DATABASE_URL", "")
ON_POSTGRES = DATABASE_URL.startswith("postgres")
REDIS_URL = os.environ.get("REDIS_URL", "")
# Of each installation's database and Redis keys, so that .ci/run can clear away what an interrupted run left.
NAME_PREFIX = os.environ.get("RATELEAF_QUEUE_PREFIX", "rateleaf_test")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Portal:
    seconds_to_start = 300

    def __init__(self, folder, *, postgres=ON_POSTGRES, template="template0", env=None, command=None):
        self.folder = folder
        self.data_dir = folder / "data"
        self.data_dir.mkdir()
        self.command = command or [sys.executable, "-m", "portal.cli"]
        self.processes, self.server, self.url = [], None, None
        self.database_name = f"{NAME_PREFIX}_{uuid.uuid4().hex[:12]}"
        self.postgres = postgres

        ours = ("RATELEAF_", "DJANGO_", "CELERY_", "DATABASE_URL")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.env.update(PYTHONPATH=str(ROOT), PYTHONUNBUFFERED="1", RATELEAF_DATA_DIR=str(self.data_dir))
        self.env.update(RATELEAF_QUEUE_PREFIX=self.database_name, TEST_PAUSES=str(folder / "pauses"))
        self.env.update(env or {})
        if postgres:
            _on_postgres(f'CREATE DATABASE {self.database_name} TEMPLATE "{template}"')
            self.env["DATABASE_URL"] = urlsplit(DATABASE_URL)._replace(path=f"/{self.database_name}").geturl()

    def run(self, *arguments, status=0, **options):
        """Run a command to its end, such as `run("verify")`, and check its exit status."""
        command = [*self.command, *map(str, arguments)]
        done = subprocess.run(
            command, env=self.env, cwd=self.folder, capture_output=True, text=True, timeout=300, **options
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def spawn(self, *command, **options):
        log = self.folder / f"process-{len(self.processes):02}.log"
        with log.open("wb") as output:
            options = {"env": self.env, "cwd": self.folder, **options}
            process = subprocess.Popen(command, stdout=output, stderr=output, **options)
        process.log = log
        self.processes.append(process)
        return process

    def start(self, command="start", *arguments, **options):
        """Run `start` or `demo` on a free port, and wait until it is ready."""
        self.server = self.spawn(*self.command, command, "--port", "0", *arguments, **options)
        self.url = self._announced(self.server, r"running at (http://\S+)/")
        return self

    def start_web(self, **options):
        """One more web process and no worker. Gives its address; the first becomes `url`."""
        port = free_port()
        process = self.spawn(
            sys.executable, "-m", "waitress", f"--listen=127.0.0.1:{port}", "portal.wsgi:application", **options
        )
        url = f"http://127.0.0.1:{port}"
        wait_for(lambda: self._alive(process) and Visitor(url).can_connect())
        self.url = self.url or url
        return url

    def start_worker(self):
        return self.spawn(*self.command, "worker", "--end-with-stdin", stdin=subprocess.PIPE)

    def hurry(self):
        """Have a killed worker's jobs taken up in seconds. Call it before starting any process."""
        self.env["RATELEAF_JOB_LEASE_SECONDS"] = "3"
        return self

    def pause_after(self, sql_pattern):
        """See tests/pauses.py. It needs the `live` fixture's settings."""
        return Pause(self.folder / "pauses" / uuid.uuid4().hex, sql_pattern)

    def visit(self, user=None, url=None):
        """An HTTP client, signed in as a user of the `live` fixture's database."""
        return Visitor(url or self.url, self.cookies_of(user) if user else {})

    def cookies_of(self, user):
        from django.conf import settings
        from django.test import Client

        client = Client()
        client.force_login(user)
        return {settings.SESSION_COOKIE_NAME: client.session.session_key}

    def output(self):
        """All that its processes have printed and logged."""
        return "".join(process.log.read_text(errors="replace") for process in self.processes)

    def emails(self):
        return "".join(path.read_text() for path in sorted(self.data_dir.glob("outbox/*")))

    def stop(self):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.communicate(timeout=20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            except ValueError:  # Its pipes were closed by an earlier stop.
                process.wait()
        self.url = None

    def remove(self):
        for process in self.processes:
            process.kill()  # Quicker than a good end; a launcher's worker follows it by itself.
        self.stop()
        if self.postgres:
            _on_postgres(f"DROP DATABASE {self.database_name} WITH (FORCE)")
        if REDIS_URL:
            import redis

            with redis.Redis.from_url(REDIS_URL) as server:
                for key in server.scan_iter(f"{self.database_name}:*"):
                    server.delete(key)
        shutil.rmtree(self.data_dir, ignore_errors=True)

    def _announced(self, process, pattern):
        def announcement():
            return self._alive(process) and re.search(pattern, process.log.read_text())

        return wait_for(announcement, self.seconds_to_start)[1]

    def _alive(self, process):
        assert process.poll() is None, process.log.read_text()
        return True


def _on_postgres(statement):
    import psycopg

    with psycopg.connect(DATABASE_URL, autocommit=True) as connection:
        connection.execute(statement)
