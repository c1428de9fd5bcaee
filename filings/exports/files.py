"""A layout's file. It is whole and unambiguous, or it is refused."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from django.utils.text import slugify

from calculations.reading.writing import guarded, rows_to_xlsx
from filings.billing.lookup import Search, look_up
from filings.billing.pricing.rates import Gap, among
from filings.exports.columns import CONTENTS, FIXED_TEXT, Entry, entries_of, written
from filings.exports.models import Layout
from portal.audit.digests import digest_of
from portal.refusal import Refusal

MOST_NAMED = 20
_TEXT_FILES: dict[str, tuple[str, str]] = {
    Layout.FileType.COMMAS: (",", "csv"),
    Layout.FileType.SEMICOLONS: (";", "csv"),
    Layout.FileType.TABS: ("\t", "txt"),
    Layout.FileType.BARS: ("|", "txt"),
}


class Draft(NamedTuple):
    """A file's rows, and what stands in its way."""

    header: list[str]
    rows: list[list[str]]
    uncoded: list[str]
    clashes: list[str]
    missing: list[Gap]
    left_out: int
    uncoded_titles: tuple[str, ...] = ()  # `uncoded`, without the ids that a program needs


class File(NamedTuple):
    name: str
    content: bytes
    digest: str  # of what it says, since a workbook's bytes hold the time at which it was written
    missing: list[Gap]


def draft(layout: Layout, search: Search) -> Draft:
    found, codes = look_up(layout.utility, search), layout.codes
    entries = [entry for rate in found.rates for entry in entries_of(rate, by_class=layout.by_class)]
    if layout.by_class and search.service_class:
        entries = [entry for entry in entries if _may_be_paid(entry, search.service_class)]
    coded = [entry for entry in entries if codes.get(entry.id)]
    # Where a rate's classes share a code and no column shows the class, its rows are the same and one will do.
    rows = dict.fromkeys(tuple(_cell(layout, column, entry) for column in layout.columns) for entry in coded)
    return Draft(
        header=[column["heading"] for column in layout.columns],
        rows=[list(row) for row in rows],
        uncoded=list(dict.fromkeys(f"{entry.label} ({entry.id})" for entry in entries if entry.id not in codes)),
        clashes=list(dict.fromkeys(_clashes(layout, coded))),
        missing=found.missing,
        left_out=len({entry.id for entry in entries if codes.get(entry.id, "") is None}),
        uncoded_titles=tuple(dict.fromkeys(entry.label for entry in entries if entry.id not in codes)),
    )


def export(layout: Layout, search: Search, *, allow_missing: bool = False) -> File:
    made = draft(layout, search)
    if made.uncoded:
        raise Refusal(f"“{layout}” has no rate code for: {_some(made.uncoded, '; ')}. An administrator can add codes.")
    if made.clashes:
        raise Refusal(_some(made.clashes, " "))
    if made.missing and not allow_missing:
        raise Refusal(f"{_some(made.missing, ' ')} To have the file without them, ask with allow_missing=true.")
    extension, content = table_file(layout.file_type, made.header, made.rows, headings=layout.headings)
    name = f"{layout.utility.file_prefix}{slugify(layout.name) or 'rates'}-{search.first}.{extension}"
    digest = digest_of([layout.file_type, layout.headings, made.header, made.rows, list(map(str, made.missing))])
    return File(name, content, digest, made.missing)


def _may_be_paid(entry: Entry, service_class: str) -> bool:
    return among(service_class, [entry.service_class, *entry.rate["usage"]["oasc_classes"]])


def _cell(layout: Layout, column: dict[str, str], entry: Entry) -> str:
    content = column["content"]
    if not (read := CONTENTS[content].read):
        return column["text"] if content == FIXED_TEXT else layout.codes[entry.id]
    value = read(entry)
    if isinstance(value, date):
        return written(value, layout.date_format)
    return value if content == "value" else guarded(value)


def _clashes(layout: Layout, entries: Iterable[Entry]) -> Iterable[str]:
    """A sentence for each code that would stand for two rates at once.

    Two rates may share a code, as a summer and a winter one do, if no day has both or a column tells them apart.
    """
    telling = [column for column in layout.columns if CONTENTS[column["content"]].tells_apart]
    dated = any(column["content"] == "effective_from" for column in layout.columns)
    latest: dict[tuple[str, ...], Entry] = {}
    for entry in sorted(entries, key=lambda each: each.rate["effective_from"]):
        code, start = layout.codes[entry.id], entry.rate["effective_from"]
        seen_as = (code, *(_cell(layout, column, entry) for column in telling))
        earlier, latest[seen_as] = latest.get(seen_as), entry
        if earlier is None or earlier.rate is entry.rate:
            continue
        if earlier.rate["effective_to"] >= start:
            yield f"The code {code} stands for both {earlier.label} and {entry.label} on {start}."
        elif not dated:
            yield f"The code {code} has a new rate from {start}, and no column holds the first day. Ask for one day."


def table_file(
    file_type: str, header: Sequence[str], rows: Sequence[Sequence[object]], *, headings: bool
) -> tuple[str, bytes]:
    """The extension and bytes of a file for another system to read. A workbook always has its headings."""
    if file_type == Layout.FileType.XLSX:
        return "xlsx", rows_to_xlsx(header, rows)
    (delimiter, extension), output = _TEXT_FILES[file_type], io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows([header, *rows] if headings else rows)
    # No byte-order mark: that system would read it as part of the first code.
    return extension, output.getvalue().encode()


def _some(items: Sequence[object], separator: str) -> str:
    more = [f"and {len(items) - MOST_NAMED:,} more"] if len(items) > MOST_NAMED else []
    return separator.join([*map(str, items[:MOST_NAMED]), *more])
