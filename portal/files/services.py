import hashlib
import io
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from portal.files.models import StoredFile, damage_to, storage_key
from portal.files.names import plain_name
from portal.outages import DiskFull, is_for_want_of_room


def store(*, name: str, content: bytes | IO[bytes]) -> StoredFile:
    """Keep a file for good. The bytes are on disk before the row exists, so no row points at half a file."""
    name = plain_name(name)
    try:
        sha256, size = keep_bytes(io.BytesIO(content) if isinstance(content, bytes) else content)
    except OSError as error:
        if is_for_want_of_room(error):
            raise DiskFull(
                f"There is no room on the disk for {name}, so nothing was saved. "
                "Ask your administrator to free some space, then try again."
            ) from error
        raise
    return StoredFile.objects.create(name=name, sha256=sha256, size=size)


def keep_bytes(source: IO[bytes]) -> tuple[str, int]:
    """Put a seekable stream, from its start, into storage. Gives its checksum and size."""
    source.seek(0)
    digest, size = hashlib.sha256(), 0
    while chunk := source.read(1 << 20):
        digest.update(chunk)
        size += len(chunk)
    sha256 = digest.hexdigest()
    key = storage_key(sha256)
    if default_storage.exists(key):
        if damage_to(sha256) is None:
            return sha256, size
        default_storage.delete(key)
    source.seek(0)
    default_storage.save(key, File(source, name=sha256))
    return sha256, size
