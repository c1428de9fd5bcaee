"""A folder in which a file is either whole or absent, even after a crash or a full disk."""

from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

from portal.disk import whole_file


class WholeFileStorage(FileSystemStorage):
    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        # Names are checksums, so two writers of one name hold the same bytes.
        return name

    def _save(self, name: str, content: File) -> str:
        target = Path(self.path(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(target) as draft:
            draft.writelines(content.chunks())
        return name
