"""A package's seal, its checksums and the chain's head, and the check of both."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path

from portal.audit.selectors import ChainHead
from portal.audit.verification import differences_from_head
from portal.refusal import Refusal

HEAD_FILE = "audit-head.txt"
CHECKSUM_FILE = "SHA256SUMS"


def sealed(files: Mapping[str, bytes], head: ChainHead) -> dict[str, bytes]:
    """The files, with the head and a list that `sha256sum -c` reads."""
    return dict(sealing(files.items(), head))


def sealing(files: Iterable[tuple[str, bytes]], head: ChainHead) -> Iterator[tuple[str, bytes]]:
    """The files of `sealed` one at a time, for a package too large to hold in memory."""
    sums = []
    for name, content in chain(files, [(HEAD_FILE, f"{head}\n".encode())]):
        sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        yield name, content
    yield CHECKSUM_FILE, "".join(sums).encode()


def differences_from_package(path: Path) -> list[str]:
    """Files that do not match their checksums, and a record that no longer passes through the package's head."""
    try:
        with zipfile.ZipFile(path) as archive:
            if lacking := {HEAD_FILE, CHECKSUM_FILE} - set(archive.namelist()):
                raise Refusal(f"{path} is not a filing package: it has no {' or '.join(sorted(lacking))}.")
            head = ChainHead.parse(archive.read(HEAD_FILE).decode(errors="replace")[:300])
            return [*_against_checksums(archive), *differences_from_head(head)]
    except OSError as fault:
        raise Refusal(f"{path} cannot be read: {fault.strerror}. Give the package's zip file.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as fault:
        raise Refusal(f"{path} is damaged, or is not a zip file: {fault}.") from None


def _against_checksums(archive: zipfile.ZipFile) -> Iterator[str]:
    lines = (line.partition("  ") for line in archive.read(CHECKSUM_FILE).decode(errors="replace").splitlines())
    listed = {name: digest for digest, _, name in lines if name}
    members = [member for member in archive.infolist() if not member.is_dir() and member.filename != CHECKSUM_FILE]
    for member in members:
        if member.filename not in listed:
            yield f"{member.filename} was added to the package."
            continue
        with archive.open(member) as content:
            if hashlib.file_digest(content, "sha256").hexdigest() != listed[member.filename]:  # type: ignore[call-overload]
                yield f"{member.filename} was altered: it does not match its checksum."
    for name in sorted(listed.keys() - {member.filename for member in members}):
        yield f"{name} was removed from the package."
