import io
import zipfile

import pytest

from calculations.reading import Source
from filings.billcheck import parts, pieces
from tests.filings.billcheck.extracts import PPAC, checked, findings
from tests.filings.offices import file_winter_ppac

HEAD = ["Sample Billing Report", "", "account,service_class,start,end,issued,kwh,line,amount,remark"]


@pytest.fixture(autouse=True)
def sizes(office, monkeypatch):
    """Gives the size of each text that the reader was handed."""
    from filings.billcheck import running

    def read_extract(sources, original=running.read_extract, **options):
        handed.append(sum(len(source.content) for source in sources))
        return original(sources, **options)

    file_winter_ppac(office)
    handed = []
    monkeypatch.setattr(pieces, "PIECE_BYTES", 5000)
    monkeypatch.setattr(parts, "PART_BYTES", 15_000)
    monkeypatch.setattr(running, "read_extract", read_extract)
    return handed


def lines(changes, days="2024-12-10,2025-01-09,2025-01-12"):
    """400 right bills, in rows 4 to 403. `changes` replaces text in a row."""
    rows = [*HEAD, *(f"A{row},2,{days},1000,{PPAC},10.00," for row in range(4, 404))]
    return [text.replace(*changes[row]) if row in changes else text for row, text in enumerate(rows, 1)]


def source(rows, name="bills.csv"):
    return Source(name, "\r\n".join([*rows, ""]).encode())


def wrong_rows(check):
    return [(finding["row"], finding["account"]) for finding in findings(check)]


def test_pieces_keep_their_row_numbers_in_findings_notes_problems_and_questions(office, sizes):
    rows = lines({5: ("10.00", "1.00"), 390: ("1000,", "1000.500,")}) + ["End of report"]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(*source(rows))

    for file in (source(rows), Source("bills.zip", packed.getvalue())):
        check = checked(office, file)
        assert wrong_rows(check) == [(5, "A5"), (390, "A390")] and check.report["lines"] == 400
        assert sum("row 404" in note for note in check.notes) == sum("row 3" in note for note in check.notes) == 1
    unreadable = checked(office, source(lines({350: ("10.00", "ten")})))
    assert unreadable.problems[0]["problems"][0]["place"] == "bills.csv, row 350, column amount"
    asking = checked(office, source(lines({200: (PPAC, "X1"), 400: (PPAC, "X2")})))
    assert [question["text"].split(", ")[1] for question in asking.questions] == ["row 200", "row 400"]
    assert max(sizes) < 14_000


def test_what_spans_pieces_is_read_whole(office):
    total = lines({}) + ["Total,,,,,,,4000.00,"]
    assert checked(office, source(total)).report["lines"] == 400

    broken_cell = lines({10: ("10.00,", '10.00,"two\r\nlines"'), 390: ("10.00", "1.00")})
    assert wrong_rows(checked(office, source(broken_cell))) == [(390, "A390")]

    # Only the last row shows that the others are for January 12, and not December 1.
    day_first = lines({403: ("10/12/2024", "13/12/2024")}, days="10/12/2024,09/01/2025,12/01/2025")
    assert wrong_rows(checked(office, source(day_first))) == []

    copy = checked(office, source(lines({})), source(lines({})[2:], "copy.csv"))
    assert (copy.report["lines"], wrong_rows(copy)) == (400, [])
