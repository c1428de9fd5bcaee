import io
import os
import subprocess
import sys
import zipfile

import pytest

from calculations.reading import ProblemKind, limits
from tests.calculations.reading.saving import as_ods, as_xlsx, as_zip, lines, refusal, with_part

HEADER = "month,item,amount\n"
ROWS = [["month", "item", "amount"], ["2025-01", "A", 1]]
SHEET = "xl/worksheets/sheet1.xml"
CAP_MB = 700
CAPPED = f"""
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, ({CAP_MB} << 20, {CAP_MB} << 20))
from calculations import mechanisms
from calculations.reading import Source, Unreadable, read_dataset
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        dataset = mechanisms.datasets()[path.suffix[1:]]
        print(path.stem, len(read_dataset(dataset, [Source(path.name, path.read_bytes())]).table.frame))
    except Unreadable as refusal:
        print(path.stem, refusal.problems[0].kind.name)
"""


def bomb(name, megabytes, others=()):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=4) as archive:
        for other in others:
            archive.writestr(*other)
        with archive.open(name, "w") as member:
            for _ in range(megabytes):
                member.write(b"0" * 2**20)
    return output.getvalue()


def nested(content, depth):
    return nested(as_zip({"in.zip": content}), depth - 1) if depth else content


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_under_a_memory_cap_hostile_files_are_refused_and_a_million_readings_fit(tmp_path):
    packed = bomb("a.csv", 100)
    long_cell = f'<table:table-cell office:value-type="string"><text:p>{"x" * 999}</text:p></table:table-cell>'
    far_cell = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    hostile = {
        "exponent": (HEADER + "2025-01,A,1E+999999\n2025-01,A,1E-999999\n").encode(),
        "bomb": as_zip({f"{n}.zip": packed for n in range(20)}),
        "workbook_bomb": bomb("xl/workbook.xml", 100),
        "far_cell": with_part(as_xlsx(ROWS), SHEET, lambda xml: xml.replace(b"</sheetData>", far_cell)),
        "repeats": as_ods(
            ROWS, f'<table:table-row table:number-rows-repeated="999999">{long_cell * 3}</table:table-row>'
        ),
        "commas": HEADER.encode() + b"," * 30_000_000,
    }
    for name, content in hostile.items():
        (tmp_path / f"{name}.mpc_costs").write_bytes(content)
    day = [f"2025-01-06 {quarter // 4:02d}:{quarter % 4 * 15:02d},1.25\n" for quarter in range(96)]
    readings = "".join(f"{account:05d},".join(["", *day]) for account in range(10_500))
    (tmp_path / "readings.meter_intervals").write_text(f"account,time,kwh\n{readings}")
    done = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True, env=capped_env())
    found = dict(map(str.split, done.stdout.splitlines()))
    assert found == {**dict.fromkeys(hostile, "LIMIT"), "readings": "1008000"}, done.stderr


def capped_env():
    # Each thread's stack counts against the cap.
    return {**os.environ, "POLARS_MAX_THREADS": "2", "PYTHONPATH": os.pathsep.join(sys.path)}


@pytest.mark.parametrize(
    "content",
    [
        HEADER + f"2025-01,{'x' * 1001},1\n",
        HEADER + f"2025-01,A,{'9' * 19}\n",
        HEADER + f"2025-01,A,0.{'1' * 41}\n",
        "x," * 1001,
        nested(HEADER, 4),
        as_zip({f"{n}.csv": "" for n in range(5001)}),
    ],
    ids=["cell", "digits", "places", "columns", "nesting", "members"],
)
def test_past_a_limit(content):
    [problem] = refusal("mpc_costs", content).problems
    assert problem.kind == ProblemKind.LIMIT


def test_the_limits_on_rows_and_size(monkeypatch):
    text = HEADER + "2025-01,A,1\n" * 3
    assert len(lines("mpc_costs", nested(text, 3))) == 3
    monkeypatch.setattr(limits, "ROWS", 2)
    assert "more than 2 rows" in str(refusal("mpc_costs", text))
    monkeypatch.setattr(limits, "FILE_BYTES", 20)
    assert "a file of" in str(refusal("mpc_costs", text))


def test_a_workbook_that_declares_entities_is_refused():
    swell = b'<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet'
    content = with_part(as_xlsx(ROWS), SHEET, lambda xml: xml.replace(b"<worksheet", swell))
    assert "damaged" in str(refusal("mpc_costs", content))
