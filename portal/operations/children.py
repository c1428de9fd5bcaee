"""Starting another of Rateleaf's commands as a process that ends when its parent does."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings

from portal.data_folder import IS_CHECKOUT, ROOT


def own_command(*arguments: object) -> list[str]:
    return [sys.executable, "-P", "-m", "portal.cli", *map(str, arguments)]


def child_environment(log_suffix: str = "") -> dict[str, str]:
    environment = {**os.environ, "RATELEAF_DATA_DIR": str(settings.DATA_DIR)}
    if IS_CHECKOUT:
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    if os.name == "nt" and settings.LOG_FILE:
        # There, two processes that append to one file can write over each other.
        log = Path(settings.LOG_FILE)
        environment["RATELEAF_LOG_FILE"] = str(log.with_stem(log.stem + log_suffix))
    return environment


def start_child(*arguments: object, log_suffix: str) -> "subprocess.Popen[bytes]":
    """Start a child process.

    It keeps our working folder, so that a relative path in a setting means the same to both.
    """
    # Ctrl-C reaches the parent alone, which then ends the child in good order.
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    environment = child_environment(log_suffix)
    return subprocess.Popen(own_command(*arguments), stdin=subprocess.PIPE, bufsize=0, env=environment, **apart)


def ask_to_stop(child: "subprocess.Popen[bytes]") -> None:
    """Ask a child to stop through its pipe, because on Windows `terminate` kills at once."""
    if child.stdin and not child.stdin.closed:
        with suppress(OSError):
            child.stdin.write(b"stop\n")


def follow_parent() -> None:
    """In the child: stop in good order when asked, and at once when the pipe closes, however the parent died."""

    def listen() -> None:
        while message := _next_message(sys.stdin.fileno()):
            if b"stop" in message:
                signal.raise_signal(signal.SIGTERM)
        os._exit(1)

    threading.Thread(target=listen, name="parent", daemon=True).start()


def _next_message(descriptor: int) -> bytes:
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # A read that waits there blocks every other use of the handle, and loading a DLL is one.
        try:
            while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(descriptor), 0)[0]:
                time.sleep(0.2)
        except BrokenPipeError:
            return b""
    return os.read(descriptor, 1024)


def yield_memory_first(rank: int) -> None:
    """Have Linux end this process before one of lower rank, such as the web server, when memory runs out."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text(str(rank), encoding="ascii")
