"""How today's answer falls short of the release's, in sentences that name the place. More is never a fault."""

import io
import json
from itertools import zip_longest
from zipfile import ZipFile

import openpyxl
import pytest

from tests.filings.reading import pdf_words

_MOST_SHOWN = 60


def fail_with(heading, faults):
    faults = list(faults)
    if faults:
        more = [f"… and {len(faults) - _MOST_SHOWN} more"] if len(faults) > _MOST_SHOWN else []
        pytest.fail("\n  ".join([heading, *faults[:_MOST_SHOWN], *more]), pytrace=False)


def in_json(place, then, now):
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            yield from in_json(f"{place}.{name}", value, now[name]) if name in now else [f"{place}.{name} is gone"]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for position, pair in enumerate(zip(then, now, strict=True)):
            yield from in_json(f"{place}[{position}]", *pair)
    elif then != now:
        yield f"{place} was {json.dumps(then)[:300]} and is now {json.dumps(now)[:300]}"


def in_package(place, then, now):
    """How today's package differs from the release's.

    The seal is left out: it names the newest audit entry, and `verify --package` checks it.
    """
    old, new = ZipFile(io.BytesIO(then)), ZipFile(io.BytesIO(now))
    for name in sorted(set(old.namelist()) - {"SHA256SUMS", "audit-head.txt", "README.txt"}):
        if name not in new.namelist():
            yield f"{place} has lost {name}"
        elif name.endswith(".xlsx"):
            yield from in_workbook(f"{place}, {name}", old.read(name), new.read(name))
        elif name.endswith("-letter.pdf"):
            yield from in_json(f"{place}, the words of {name},", *(pdf_words(each.read(name)) for each in (old, new)))
        elif old.read(name) != new.read(name):
            yield f"{place}: {name} is no longer the same to the byte"


def in_workbook(place, then, now):
    """The first row of each sheet whose formulas, numbers or words differ."""
    old, new = (openpyxl.load_workbook(io.BytesIO(each), read_only=True) for each in (then, now))
    for name in old.sheetnames:
        if name not in new.sheetnames:
            yield f"{place} has lost the sheet {name}"
            continue
        rows = enumerate(zip_longest(_rows(old[name]), _rows(new[name])), 1)
        for number, (before, after) in rows:
            if before != after:
                cells = next(
                    pair for pair in zip_longest(before or (), after or (), fillvalue="") if pair[0] != pair[1]
                )
                yield f"{place}, sheet {name}, row {number}: {cells[0]!r} is now {cells[1]!r}"
                break


def _rows(sheet):
    """The About sheet's description of the mechanism, and its advice on reading, may be reworded."""
    for row in sheet.values:
        if sheet.title == "About" and row[:1] == ("How to read it",):
            return
        yield row[:1] if sheet.title == "About" and row[:1] == ("Calculation",) else row


def in_arguments(place, then, now):
    """How today's arguments would break a caller of the release's.

    Each side is a list of (name, kind, whether it has a default).
    """
    if then is None:
        return
    if now is None:
        yield f"{place} can no longer be called"
        return
    today = {name: (position, kind, optional) for position, (name, kind, optional) in enumerate(now)}
    kinds = {kind for _, kind, _ in now}
    for position, (name, kind, optional) in enumerate(then):
        if kind.startswith("VAR_"):
            yield from [] if kind in kinds else [f"{place} no longer takes *{name}"]
        elif name not in today:
            passed_on = {"VAR_KEYWORD"} if kind == "KEYWORD_ONLY" else {"VAR_KEYWORD", "VAR_POSITIONAL"}
            yield from [] if passed_on <= kinds else [f"{place} has lost `{name}`"]
        elif kind != "KEYWORD_ONLY" and today[name][:2] != (position, kind):
            yield f"{place}: `{name}` is no longer argument {position + 1}"
        elif optional and not today[name][2]:
            yield f"{place}: `{name}` has lost its default"
    known = {name for name, _, _ in then}
    for name, kind, optional in now:
        if not (name in known or optional or kind.startswith("VAR_")):
            yield f"{place} has a new argument `{name}` with no default"
