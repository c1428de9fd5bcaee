"""A folder in which a file is either whole or absent, even after a crash or a full disk."""

import os
import tempfile
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

DRAFT_PREFIX = ".draft-"


class WholeFileStorage(FileSystemStorage):
    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        # Names are checksums, so two writers of one name hold the same bytes.
        return name

    def _save(self, name: str, content: File) -> str:
        target = Path(self.path(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        descriptor, draft_name = tempfile.mkstemp(dir=target.parent, prefix=DRAFT_PREFIX)
        try:
            with os.fdopen(descriptor, "wb") as draft:
                for chunk in content.chunks():
                    draft.write(chunk)
                draft.flush()
                os.fsync(draft.fileno())
            os.replace(draft_name, target)
        finally:
            Path(draft_name).unlink(missing_ok=True)
        _flush_folder(target.parent)
        return name


def _flush_folder(folder: Path) -> None:
    """Make the new name survive a power cut, since a database row is about to point at it."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
