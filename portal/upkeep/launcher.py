"""What `start` and `demo` share: one web server and one worker, begun and ended together."""

import errno
import logging
import os
import signal
import socket
import subprocess
import threading
import time
import webbrowser
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import get_resolver

from portal import clock
from portal.data_folder import last_address, mark_address
from portal.disk import locked
from portal.jobs.models import Worker
from portal.operations.children import ask_to_stop, start_child
from portal.operations.configuration import MailServer
from portal.operations.purpose import Purpose
from portal.operations.serving import Application, unavailable
from portal.refusal import Refusal
from portal.upkeep.upgrading import upgrade
from portal.upkeep.web_server import LARGEST_REQUEST, WEB_THREADS, web_server  # noqa: F401 (released from here)

logger = logging.getLogger(__name__)
SECONDS_FOR_JOBS_TO_END = 5


def launch(
    *, demo: bool, host: str, port: int, prepare: Callable[[str], Iterable[str]], open_browser: bool = False
) -> None:
    """Serve until Ctrl-C or SIGTERM.

    `prepare(address)` is called at every start, once the database is migrated and marked and before any worker runs
    or any request is let in. It gives the lines to print under the address.
    """
    if open_browser and _is_rateleaf(host, port):  # A second double click.
        print(f"Rateleaf is already running at {_address_of(host, port)}/")
        webbrowser.open(f"{_address_of(host, port)}/")
        return
    listener = _listen(host, port)
    address = _settle_address(host, listener.getsockname()[1])
    gate, worker = _Gate(), _WorkerProcess()
    server = web_server(gate, listener)
    web = threading.Thread(target=server.run, name="web", daemon=True)
    web.start()
    _on_signals(signal.default_int_handler)
    try:
        with locked(settings.DATA_DIR / "starting.lock"):
            upgrade(Purpose.DEMO if demo else Purpose.REAL)
            lines = list(prepare(address))
        mark_address(settings.DATA_DIR, _address_of(host, listener.getsockname()[1]))
        worker.start()
        application = get_wsgi_application()
        get_resolver().url_patterns  # noqa: B018  (imports every view now, not during the first request)
        worker.wait_until_seen()
        sends_email = MailServer.current().is_set
        # While a connection is open, SQLite keeps the side files that a reader needs, and a full disk has no room for.
        if connection.vendor != "sqlite":
            connection.close()
        gate.application = application
        heading = [f"Rateleaf is running at {address}/", f"Its data is in {settings.DATA_DIR}"]
        heading += [f"Its log is {settings.LOG_FILE}"] if settings.LOG_FILE else []
        unsent = "emails" if demo else "reminders are printed here, and password resets"
        heading += [] if sends_email else [f"With no mail server, {unsent} go to {settings.EMAIL_FILE_PATH}"]
        print(*heading, *lines, "Press Ctrl-C to stop.", sep="\n", flush=True)
        if open_browser:
            # The one link that `prepare` may give is the one that creates the administrator.
            link = next((line.strip() for line in lines if line.strip().startswith(address)), f"{address}/")
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        while web.is_alive():
            time.sleep(1)
            worker.replace_if_ended()
        raise Refusal("The web server ended, for the reason above, so Rateleaf has stopped. Start it again.")
    except KeyboardInterrupt:
        pass
    finally:
        _on_signals(signal.SIG_IGN)
        gate.application = None
        worker.stop()
        server.task_dispatcher.shutdown(timeout=3)


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise Refusal(f"{port} is not a port. Choose one from 1 to 65535.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Refusal(f"Port {port} is already in use. Choose another with --port.") from error
        raise Refusal(f"Cannot listen on {host} port {port}: {error.strerror}") from error


def _address_of(host: str, port: int) -> str:
    name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    return f"http://{name}:{port}"


def _settle_address(host: str, port: int) -> str:
    """Allow the host that this server listens on, and settle the address of its links.

    Unless the operator gave a public address, links in emails point at where this server listens.
    """
    names = [socket.gethostname()] if host in ("0.0.0.0", "::") else [f"[{host}]" if ":" in host else host]
    settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, *names]
    if not os.environ.get("RATELEAF_BASE_URL"):
        settings.BASE_URL = os.environ["RATELEAF_BASE_URL"] = _address_of(host, port)
    return settings.BASE_URL


def _is_rateleaf(host: str, port: int) -> bool:
    """Whether this data folder's own portal already answers there."""
    if not 0 < port <= 65535 or last_address(settings.DATA_DIR) != _address_of(host, port):
        return False
    with closing(HTTPConnection(_address_of(host, port).removeprefix("http://"), timeout=5)) as probe:
        try:
            probe.request("HEAD", "/healthz")
            return probe.getresponse().getheader("Server") == "Rateleaf"
        except (OSError, HTTPException):
            return False


def _on_signals(action: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        signal.signal(number, action)


class _Gate:
    """Holds the port from the first moment, and answers 503 until the portal is ready."""

    application: Application | None = None

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        if application := self.application:
            return application(environ, start_response)
        return unavailable(start_response, "Rateleaf is getting ready.")


class _WorkerProcess:
    process: "subprocess.Popen[bytes] | None" = None

    def start(self) -> None:
        self.started_at = clock.now()
        self.process = start_child("worker", "--end-with-stdin", log_suffix="-worker")

    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_until_seen(self) -> None:
        """Wait for the worker's first sign of life.

        So that the first page does not report a missing worker. With the broker down, carry on without one.
        """
        seen = Worker.objects.filter(seen_at__gte=self.started_at)
        give_up_at = time.monotonic() + 10
        while self.is_running() and not seen.exists() and time.monotonic() < give_up_at:
            time.sleep(0.1)

    def replace_if_ended(self) -> None:
        if self.process and not self.is_running():
            logger.error("The worker ended with status %s; starting another", self.process.returncode)
            self.stop()
            self.start()

    def stop(self) -> None:
        if self.process is None:
            return
        ask_to_stop(self.process)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(SECONDS_FOR_JOBS_TO_END)
        self.process.kill()
        self.process.communicate()
