"""A full disk and a lost database: how to know them, and how a read gets by without its writes."""

import errno
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError, connection

from portal.disk import whole_file
from portal.refusal import Refusal

FULL_BELOW_BYTES = 4 << 20
DISK_FULL = (
    "The server’s disk is full, so nothing was saved. Published rates can still be read. "
    "Ask whoever runs the server to free some space, then try again."
)
DATABASE_DOWN = "Rateleaf cannot reach its database just now. Try again in a minute, and check what was saved."
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SQLITE_NO_ROOM = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
_SQLITE_OUT_OF_REACH = ("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_IOERR")
_POSTGRESQL_NO_ROOM = "53100"
# Connection faults, exhausted resources and shutdowns. A connection that never opened has no code.
_POSTGRESQL_OUT_OF_REACH = ("08", "53", "57P")


class DiskFull(Refusal):
    """A refusal that is the server's fault, so a request is answered with 503."""


def free_bytes() -> int:
    """The room on the fuller of the disks that hold the data folder and the stored files."""
    stored = Path(settings.STORAGES["default"]["OPTIONS"].get("location") or settings.MEDIA_ROOT)
    return min(shutil.disk_usage(folder).free for folder in (settings.DATA_DIR, stored) if folder.is_dir())


def disk_is_full() -> bool:
    return free_bytes() < FULL_BELOW_BYTES


def is_for_want_of_room(fault: BaseException | None) -> bool:
    return any(
        isinstance(cause, DiskFull)
        or (isinstance(cause, OSError) and cause.errno in _NO_ROOM)
        or getattr(cause, "sqlite_errorname", None) in _SQLITE_NO_ROOM
        or getattr(cause, "sqlstate", None) == _POSTGRESQL_NO_ROOM
        for cause in _causes(fault)
    )


def outage_behind(fault: BaseException | None) -> str | None:
    """What to tell the user, if a full disk or a lost database caused this fault."""
    if is_for_want_of_room(fault):
        return str(fault) if isinstance(fault, DiskFull) else DISK_FULL
    return DATABASE_DOWN if any(map(_is_lost_database, _causes(fault))) else None


def _is_lost_database(fault: BaseException) -> bool:
    if not isinstance(fault, OperationalError | InterfaceError):
        return False
    if connection.vendor == "sqlite":
        return getattr(fault.__cause__, "sqlite_errorname", "").startswith(_SQLITE_OUT_OF_REACH)
    return (getattr(fault.__cause__, "sqlstate", None) or "08").startswith(_POSTGRESQL_OUT_OF_REACH)


def _causes(fault: BaseException | None) -> Iterator[BaseException]:
    while fault is not None:
        yield fault
        fault = fault.__cause__ or fault.__context__


@contextmanager
def if_writable() -> Iterator[None]:
    """Write something that can be done without, such as a time of last use. It neither fails nor waits for SQLite."""
    with suppress(DatabaseError):
        if connection.vendor != "sqlite":
            yield
            return
        connection.ensure_connection()
        [(patience,)] = connection.connection.execute("PRAGMA busy_timeout")
        connection.connection.execute("PRAGMA busy_timeout = 0")
        try:
            with connection.execute_wrapper(_close_if_refused):
                yield
        finally:
            if connection.connection is not None:
                connection.connection.execute(f"PRAGMA busy_timeout = {patience}")


def _close_if_refused(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]) -> Any:
    """Close the cursor of a statement that fails, which Django does not do for a BEGIN.

    Left to the garbage collector, it is closed by any thread, which must wait until this connection is idle. If that
    thread has the write lock, and this connection is by then waiting for it, neither can go on.
    """
    try:
        return execute(sql, params, many, context)
    except DatabaseError:
        context["cursor"].close()
        raise


def keep_reserve() -> None:
    """Set aside a little of the disk, to be given up when a job must record that the disk is full."""
    reserve = settings.DATA_DIR / "reserve"
    if not reserve.exists() and not disk_is_full():
        with suppress(OSError), whole_file(reserve) as draft:
            draft.write(os.urandom(1 << 20))  # Zeros would take no room on a disk that compresses.


def give_up_reserve() -> None:
    (settings.DATA_DIR / "reserve").unlink(missing_ok=True)
