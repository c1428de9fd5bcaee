"""Making LibreOffice work out a workbook's formulas."""

import io
import re
import shutil
import subprocess
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

_CACHED = re.compile(rb"</f><v>[^<]*</v>")


def opened(content, *, formulas=False):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=not formulas)


def rows_of(content, sheet):
    """A sheet's stored values, as one dict a row."""
    header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(sheet).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def results_of(content):
    return {(row["name"], row["key"]): Decimal(repr(row["value"])) for row in rows_of(content, "Results")}


def all_text(content, sheet):
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(sheet).to_python()
    return "\n".join(" | ".join(map(str, row)) for row in rows)


def stripped(content, edits=None):
    """The workbook with no cached values, and with `edits`, {(sheet, cell): number}, typed over plain numbers."""
    source, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
    parts = {name: source.read(name) for name in source.namelist()}
    for (sheet, cell), number in (edits or {}).items():
        name = f"xl/worksheets/sheet{sheets.index(sheet) + 1}.xml"
        typed = rb"\g<1>" + str(number).encode()
        parts[name], count = re.subn(rb'(<c r="%b" s="\d+"><v>)[^<]*' % cell.encode(), typed, parts[name])
        assert count == 1, f"{sheet}!{cell} is not a plain number"
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, part in parts.items():
            bare = _CACHED.sub(b"</f>", part)
            assert b"</f><v" not in bare
            archive.writestr(name, bare)
    return buffer.getvalue()


def recalculated(workbooks, folder):
    """Each of `workbooks`, {name: bytes}, after LibreOffice has opened and saved it. One process does them all."""
    soffice = shutil.which("soffice")
    if not soffice:
        pytest.skip("LibreOffice (soffice) is not installed, so workpapers were not recalculated.")
    paths = {name: folder / f"{number}.xlsx" for number, name in enumerate(workbooks)}
    for name, path in paths.items():
        path.write_bytes(workbooks[name])
    profile, saved = f"-env:UserInstallation={(folder / 'profile').as_uri()}", folder / "saved"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", saved, *paths.values()]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return {name: (saved / path.name).read_bytes() for name, path in paths.items()}
