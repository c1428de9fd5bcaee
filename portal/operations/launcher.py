"""What `start` and `demo` share: one web server and one worker, begun and ended together."""

import errno
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import get_resolver
from waitress import create_server

from portal import clock
from portal.data_folder import IS_CHECKOUT, ROOT
from portal.disk import locked
from portal.jobs.models import Worker
from portal.operations.purpose import Purpose
from portal.operations.serving import Application, unavailable
from portal.operations.upgrading import upgrade
from portal.refusal import Refusal

logger = logging.getLogger(__name__)
WEB_THREADS = 24
SECONDS_FOR_JOBS_TO_END = 5
LARGEST_REQUEST = 2 << 30


def launch(*, demo: bool, host: str, port: int, prepare: Callable[[str], Iterable[str]]) -> None:
    """Serve until Ctrl-C or SIGTERM.

    `prepare(address)` is called at every start, once the database is migrated and marked and before any worker runs
    or any request is let in. It gives the lines to print under the address.
    """
    listener = _listen(host, port)
    address = _settle_address(host, listener.getsockname()[1])
    gate, worker = _Gate(), _WorkerProcess()
    server = create_server(gate, sockets=[listener], threads=WEB_THREADS, **_waitress_options())
    threading.Thread(target=server.run, name="web", daemon=True).start()
    _on_signals(signal.default_int_handler)
    try:
        with locked(settings.DATA_DIR / "starting.lock"):
            upgrade(Purpose.DEMO if demo else Purpose.REAL)
            lines = list(prepare(address))
        worker.start()
        application = get_wsgi_application()
        get_resolver().url_patterns  # noqa: B018  (imports every view now, not during the first request)
        worker.wait_until_seen()
        connection.close()
        gate.application = application
        heading = [f"Rateleaf is running at {address}/", f"Its data is in {settings.DATA_DIR}"]
        heading += [f"Its log is {settings.LOG_FILE}"] if settings.LOG_FILE else []
        unsent = "emails" if demo else "reminders are printed here, and password resets"
        heading += [] if settings.EMAIL_HOST else [f"With no mail server, {unsent} go to {settings.EMAIL_FILE_PATH}"]
        print(*heading, *lines, "Press Ctrl-C to stop.", sep="\n", flush=True)
        worker.keep_alive()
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


def _settle_address(host: str, port: int) -> str:
    """Unless the operator gave a public address, links in emails point at where this server listens."""
    if not os.environ.get("RATELEAF_BASE_URL"):
        name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
        settings.BASE_URL = os.environ["RATELEAF_BASE_URL"] = f"http://{name}:{port}"
    return settings.BASE_URL


def _waitress_options() -> dict[str, Any]:
    # Django's settings decide whether a proxy's headers are believed, so waitress must pass them on.
    return {"ident": "Rateleaf", "max_request_body_size": LARGEST_REQUEST, "clear_untrusted_proxy_headers": False}


def _on_signals(action: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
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
        environment = {**os.environ, "RATELEAF_DATA_DIR": str(settings.DATA_DIR)}
        if IS_CHECKOUT:
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        self.started_at = clock.now()
        # It keeps our working folder, so that a relative path in a setting means the same to both.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "portal.cli", "worker", "--end-with-stdin"],
            stdin=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C reaches the launcher alone, which then ends the worker in good order.
        )

    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def wait_until_seen(self) -> None:
        """So that the first page does not report a missing worker. With the broker down, carry on without one."""
        seen = Worker.objects.filter(seen_at__gte=self.started_at)
        give_up_at = time.monotonic() + 10
        while self.is_running() and not seen.exists() and time.monotonic() < give_up_at:
            time.sleep(0.1)

    def keep_alive(self) -> None:
        while True:
            time.sleep(1)
            if self.process and not self.is_running():
                logger.error("The worker ended with status %s; starting another", self.process.returncode)
                self.stop()
                self.start()

    def stop(self) -> None:
        if self.process is None:
            return
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(SECONDS_FOR_JOBS_TO_END)
        self.process.kill()
        self.process.communicate()
