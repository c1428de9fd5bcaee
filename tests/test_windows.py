"""What would break on Windows and that mypy, which checks for that platform, does not see."""

import ast
import re

import pytest

from tests.processes import ROOT

UNPADDED_DATE_PART = re.compile(r"%-[dmHIMSjy]")


def faults_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and UNPADDED_DATE_PART.search(node.value):
            yield f"line {node.lineno}: a date format that only POSIX has"
        if isinstance(node, ast.Call) and _is_text_io(node) and "encoding" not in [k.arg for k in node.keywords]:
            yield f"line {node.lineno}: text in the system's encoding, which on Windows is not UTF-8"


def _is_text_io(call):
    if isinstance(call.func, ast.Name) and call.func.id == "open":
        return not any("b" in str(getattr(mode, "value", "")) for mode in call.args[1:2])
    return {"read_text": 0, "write_text": 1}.get(getattr(call.func, "attr", None)) == len(call.args)


@pytest.mark.parametrize("source", ['f"{day:%B %-d}"', "open(name)", "path.read_text()", "path.write_text(text)"])
def test_such_faults_are_found(source):
    assert len(list(faults_in(source))) == 1


def test_the_source_has_none():
    files = [path for floor in ("portal", "calculations", "filings") for path in (ROOT / floor).rglob("*.py")]
    assert [f"{path.relative_to(ROOT)} {fault}" for path in files for fault in faults_in(path.read_bytes())] == []
