"""Writing to disk safely. Standard library only, since run.py uses it."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

DRAFT_PREFIX = ".draft-"
# On Windows a virus scanner opens each new file, and no file can be renamed while it is open.
_WAITS_FOR_SCANNER = (0.05, 0.1, 0.25, 0.5, 1, 2, 4, 8) if sys.platform == "win32" else ()


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Write a file that only its owner can read, and that a crash or a full disk leaves whole or as it was."""
    descriptor, draft_name = tempfile.mkstemp(dir=path.parent, prefix=DRAFT_PREFIX)
    try:
        with os.fdopen(descriptor, "wb") as draft:
            yield draft
            draft.flush()
            os.fsync(draft.fileno())
        _replace(draft_name, path)
    finally:
        Path(draft_name).unlink(missing_ok=True)
    if os.name == "posix":  # The new name is durable only once its folder is.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _replace(draft_name: str, path: Path) -> None:
    for wait in _WAITS_FOR_SCANNER:
        try:
            return os.replace(draft_name, path)
        except PermissionError:
            time.sleep(wait)
    os.replace(draft_name, path)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a lock between processes, which the system releases if its holder dies."""
    with path.open("ab") as file:
        if sys.platform == "win32":
            import msvcrt

            while True:
                try:
                    msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
                    break
                except PermissionError:
                    time.sleep(0.2)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield
