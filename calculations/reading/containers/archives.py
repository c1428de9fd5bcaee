"""Zip files, which workbooks are too."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from calculations.reading.limits import MEGABYTE, Allowance
from calculations.reading.problems import Fault, ProblemKind

_LITTER = re.compile(r"(?:^|/)(?:__MACOSX/|(?:~\$|\.)[^/]*$|(?:thumbs\.db|desktop\.ini)$)", re.IGNORECASE)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)


def is_litter(path: str) -> bool:
    """What Finder, Explorer and an open spreadsheet leave beside the real files."""
    return bool(_LITTER.search(path.replace("\\", "/")))


def encrypted() -> Fault:
    return Fault(ProblemKind.FILE, "an encrypted file", "Save a copy without the password, and send that.")


def damaged(what: str) -> Fault:
    return Fault(ProblemKind.FILE, f"{what} that is cut off or damaged", "Save or download the file again.")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise damaged("a zip file or workbook") from None


class Archive:
    def __init__(self, content: bytes, allowance: Allowance) -> None:
        with _refusing_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        self.members = [member for member in self._zip.infolist() if not member.filename.endswith("/")]
        self.parts = {member.filename.replace("\\", "/").lower(): member for member in self.members}
        self._allowance = allowance
        self._counted: set[zipfile.ZipInfo] = set()

    def count(self, member: zipfile.ZipInfo) -> None:
        """Charge a member to the reading's allowance.

        A member never gives more than its stated size, so that is what it costs.
        """
        if member not in self._counted:
            self._allowance.unpack(member.file_size)
            self._counted.add(member)

    def chunks(self, member: zipfile.ZipInfo, size: int = MEGABYTE // 16) -> Iterator[bytes]:
        if member.flag_bits & 1:
            raise encrypted()
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # The other methods cannot be unpacked a bounded piece at a time.
            right = "Zip the files again with ordinary (Deflate) compression, or send them unzipped."
            raise Fault(ProblemKind.FILE, "an unusual kind of compression", right)
        self.count(member)
        with _refusing_damage(), self._zip.open(member) as stream:
            while chunk := stream.read(size):
                yield chunk

    def read(self, member: zipfile.ZipInfo) -> bytes:
        whole = io.BytesIO()
        whole.writelines(self.chunks(member, MEGABYTE))
        return whole.getvalue()
