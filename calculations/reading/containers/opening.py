"""What a file is, by its first bytes rather than its name, and the sheets that it holds."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from calculations.reading import limits
from calculations.reading.containers.archives import Archive, is_litter
from calculations.reading.containers.delimited import Delimited
from calculations.reading.containers.sheets import Sheet
from calculations.reading.limits import Allowance
from calculations.reading.problems import Fault, ProblemKind
from calculations.reading.sources import Source

_EXPORT = "Export the data as CSV or XLSX from the program that made it."
_SAVE_AS = "Open it in Excel and save it as an Excel Workbook (.xlsx) or as CSV."
_OTHER_KINDS = (
    (rb"\s*%PDF-", "a PDF document", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00|....ftyp", "a picture", _EXPORT),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ", "an archive that is not a zip", "Unpack it, or zip it."),
    (rb"\{\\rtf", "a word-processor document", _EXPORT),
)
_MARKUP = re.compile(
    rb"\A[\xef\xbb\xbf\xfe\xff\s]*(?:<(?:[?!]|(?:\w+:)?(?:html|head|meta|body|div|span|style|script|title|link|form|"
    rb"center|font|p|b|br|h\d|feed|workbook)[\s>/])|MIME-Version:)|<table[\s>].*<t[dh][\s>]|\A\W*<table",
    re.IGNORECASE | re.DOTALL,
)
_OTHER_PACKAGES = {
    "xl/workbook.bin": ("a binary workbook (.xlsb)", _SAVE_AS),
    "word/document.xml": ("a Word document", _EXPORT),
    "ppt/presentation.xml": ("a presentation", _EXPORT),
    "index/document.iwa": ("a Numbers document", _EXPORT),
}


class Opened(NamedTuple):
    """A file's sheets, or why it has none. `share` is its part of the source that it came in."""

    name: str
    sheets: list[Sheet]
    fault: Fault | None = None
    share: float = 1.0


def open_source(source: Source, names: Collection[str], allowance: Allowance, depth: int = 0) -> Iterator[Opened]:
    """One file, or each file of a zip in turn."""
    try:
        found = _open(source.content, names, allowance)
        if isinstance(found, Archive):
            yield from _members(source.name, found, names, allowance, depth + 1)
        else:
            yield Opened(source.name, found)
    except Fault as fault:
        yield Opened(source.name, [], fault)


def _members(name: str, archive: Archive, names: Collection[str], allowance: Allowance, depth: int) -> Iterator[Opened]:
    if depth > limits.NESTING:
        raise limits.past(f"zips packed {depth} deep", f"{limits.NESTING}: unpack the outer ones")
    members = sorted((m for m in archive.members if not is_litter(m.filename)), key=lambda member: member.filename)
    if not members:
        raise Fault(ProblemKind.FILE, "an empty zip file", "Zip the data files again.")
    allowance.take_members(len(members))
    for member in members:
        archive.count(member)
    for member in members:
        path = "".join(letter for letter in member.filename[-200:] if letter.isprintable())
        for opened in open_source(Source(f"{name}/{path}", archive.read(member)), names, allowance, depth):
            yield opened._replace(share=opened.share / len(members))


def _open(content: bytes, names: Collection[str], allowance: Allowance) -> list[Sheet] | Archive:
    if len(content) > limits.FILE_BYTES:
        limit = f"{limits.megabytes(limits.FILE_BYTES)} a file: send it in parts"
        raise limits.past(f"a file of {limits.megabytes(len(content))}", limit)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_package(Archive(content, allowance))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from calculations.reading.containers import xls

        return xls.sheets_of(content)
    for start, found, right in _OTHER_KINDS:
        if re.match(start, content[:1024], re.DOTALL):
            raise Fault(ProblemKind.FILE, found, right)
    opening = content[:8192].replace(b"\0", b"")  # so that UTF-16 shows its tags too
    if _MARKUP.search(opening):
        from calculations.reading.containers import green_button

        if b"naesb.org/espi" in content:
            return [green_button.sheet_of(content)]
        raise Fault(ProblemKind.FILE, "a web page or XML file", _SAVE_AS)
    return [Delimited(content, names)]


def _open_package(archive: Archive) -> list[Sheet] | Archive:
    from calculations.reading.containers import ods, xlsx

    if xlsx.workbook_part(archive):
        return xlsx.Workbook(archive).sheets()
    if ods.MANIFEST in archive.parts:
        return ods.sheets_of(archive)
    for part, (found, right) in _OTHER_PACKAGES.items():
        if part in archive.parts:
            raise Fault(ProblemKind.FILE, found, right)
    return archive
