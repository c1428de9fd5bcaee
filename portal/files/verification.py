from collections.abc import Iterator
from functools import cache

from portal.files.models import StoredFile, damage_to
from portal.verifying import check


@check("Stored files")
def stored_files_match_their_checksums() -> Iterator[str]:
    damage_once = cache(damage_to)
    for stored in StoredFile.objects.order_by("pk").iterator():
        if damage := damage_once(stored.sha256):
            yield f"{stored.name} (file {stored.pk}, SHA-256 {stored.sha256}) {damage}."
