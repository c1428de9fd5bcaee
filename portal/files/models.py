import hashlib
from typing import BinaryIO, cast

from django.core.files.storage import default_storage
from django.db import models

from portal import clock
from portal.append_only import AppendOnly
from portal.refusal import Refusal


def storage_key(sha256: str) -> str:
    return f"{sha256[:2]}/{sha256}"


def damage_to(sha256: str) -> str | None:
    """What is wrong with the bytes stored under this checksum, if anything."""
    try:
        with default_storage.open(storage_key(sha256), "rb") as stored:
            digest = hashlib.sha256()
            for chunk in stored.chunks(1 << 20):
                digest.update(chunk)
    except FileNotFoundError:
        return "is missing from storage"
    return None if digest.hexdigest() == sha256 else "has been altered since it was stored"


class StoredFile(AppendOnly):
    """A name for some bytes. Equal bytes are stored once, whatever they are called."""

    name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64, db_index=True)
    size = models.BigIntegerField()
    stored_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.name

    def open(self) -> BinaryIO:
        """The bytes, refused unless they still match their checksum."""
        if damage := damage_to(self.sha256):
            raise Refusal(f"The file {self.name} {damage}. Ask your administrator to bring it back from a backup.")
        return cast(BinaryIO, default_storage.open(storage_key(self.sha256), "rb"))

    def read(self) -> bytes:
        with self.open() as stored:
            return stored.read()
