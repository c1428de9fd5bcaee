import io
from datetime import date

import openpyxl
import pytest

from calculations.reading import ProblemKind
from calculations.reading.containers.delimited import count_lines
from tests.calculations.reading.saving import (
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    as_zip,
    lines,
    notes,
    questions,
    read,
    refusal,
    with_part,
)  # fmt: skip

HEADER = ["month", "item", "amount"]
ROWS = [HEADER, ["2025-01", "Énergie, “firm”", 1234.5], ["2025-01", "Capacity", -20]]
CLEAN = ["2025-01,Énergie, “firm”,1234.5", "2025-01,Capacity,-20"]
OTHER = [HEADER, ["2025-02", "Energy", 7]]
WORKBOOKS = [as_xlsx, as_xls, as_ods]
SHEET = "xl/worksheets/sheet1.xml"


def test_a_clean_file_has_no_notes_and_remembers_its_rows():
    table, found = read("mpc_costs", as_csv(ROWS))
    assert found == []
    assert [str(row.origin) for row in table.rows] == ["sent.csv, row 2", "sent.csv, row 3"]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("copies", [1, 150], ids=["short", "long"])
def test_separators_and_line_ends(separator, line_end, copies):
    assert lines("mpc_costs", as_csv([HEADER, *ROWS[1:] * copies], separator, line_end)) == CLEAN * copies


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    assert lines("mpc_costs", as_csv(ROWS, encoding=encoding)) == CLEAN


def test_a_short_windows_file_is_not_taken_for_another_code_page():
    content = "month,item,amount\n2025-01,Peña è ø,1\n".encode("cp1252")
    assert lines("mpc_costs", content) == ["2025-01,Peña è ø,1"]
    assert "cp1252" in notes("mpc_costs", content)


def test_a_sep_line():
    assert lines("mpc_costs", b"sep=^\r\n" + as_csv(ROWS, "^")) == CLEAN


@pytest.mark.parametrize("odd", ['12" main', '"two\nlines"', ' "a, b"'])
def test_a_long_file_with_an_irregular_row_keeps_its_rows_and_their_numbers(odd):
    plain = "2025-01,Energy,1\n" * 300
    table = read("mpc_costs", f"month,item,amount\n{plain}2025-01,{odd},2\n\n{plain}").table
    assert table.rows[300]["item"] == odd.strip().removeprefix('"').removesuffix('"')
    assert (sum(row["amount"] for row in table.rows), table.rows[-1].origin.row) == (602, 603)


@pytest.mark.parametrize("save", WORKBOOKS)
def test_the_right_sheet_of_a_workbook_whatever_its_name_ends_in(save):
    content = save({"Read me": [["Costs for January"]], "Data": ROWS, "Sales": [["month", "kwh"], ["2025-01", 5]]})
    assert lines("mpc_costs", {"costs.csv": content}) == CLEAN
    assert str(read("mpc_costs", content).table.rows[1].origin) == "sent.csv, sheet Data, row 3"


def test_a_sheet_named_for_the_dataset_or_alone_visible_is_taken():
    assert lines("mpc_costs", as_xlsx({"Old": OTHER, "MPC costs": ROWS, "MPC costs (2)": OTHER})) == CLEAN
    assert lines("mpc_costs", as_xlsx({"New": ROWS, "Old": OTHER}, hidden=["Old"])) == CLEAN


def test_two_sheets_that_both_fit_are_asked_about():
    content = as_xlsx({"Draft": OTHER, "Final": ROWS})
    [question] = questions("mpc_costs", content)
    assert lines("mpc_costs", content, answers={question.id: "Final"}) == CLEAN
    assert len(lines("mpc_costs", content, answers={question.id: "(all)"})) == 3


@pytest.mark.parametrize("save", WORKBOOKS)
def test_typed_cells(save):
    rows = [HEADER, [date(2025, 1, 31), "Noise", 0.1 + 0.2], [202502, 7, 1.2e-7], [45717, "Serial", (-5.5, "(0.00)")]]
    assert lines("mpc_costs", save(rows)) == ["2025-01,Noise,0.3", "2025-02,7,0.00000012", "2025-03,Serial,-5.5"]


def test_the_1904_date_system():
    assert lines("mpc_costs", as_xlsx([HEADER, [date(2025, 1, 1), "A", 1]], date_1904=True)) == ["2025-01,A,1"]


def test_a_formula_reads_as_its_saved_value():
    assert lines("mpc_costs", as_xlsx([HEADER, ["2025-01", "A", "=2*3.5 is 7"]])) == ["2025-01,A,7"]


def test_a_formula_with_no_saved_value_is_refused_even_in_an_optional_column():
    rows = [["month", "normalized_kwh", "estimated_revenue"], ["2025-01", 5, "=B2*2"]]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    for content in (saved.getvalue(), as_xlsx(rows)):
        [problem] = refusal("tier_sales", content).problems
        assert (problem.kind, problem.row, problem.column) == (ProblemKind.UNSAVED_FORMULA, 2, "estimated_revenue")


@pytest.mark.parametrize("save", [*WORKBOOKS, as_csv])
@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!"])
def test_an_error_cell_is_never_an_empty_one(save, error):
    rows = [["month", "normalized_kwh", "estimated_revenue"], ["2025-01", 5, error], [error, "", ""]]
    problems = refusal("tier_sales", save(rows)).by_kind[ProblemKind.ERROR_CELL]
    assert {(problem.row, problem.column) for problem in problems} == {(2, "estimated_revenue"), (3, "month")}
    assert error in problems[0].found


def test_a_million_empty_formatted_rows():
    empty = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (row, row) for row in range(4, 1_000_004))
    xlsx = with_part(as_xlsx(ROWS), SHEET, lambda xml: xml.replace(b"</sheetData>", empty + b"</sheetData>"))
    cells = '<table:table-cell table:number-columns-repeated="16384"/>'
    ods = as_ods(ROWS, f'<table:table-row table:number-rows-repeated="1048000">{cells}</table:table-row>')
    assert lines("mpc_costs", xlsx) == lines("mpc_costs", ods) == CLEAN
    assert lines("mpc_costs", as_csv(ROWS) + b",,\r\n" * 1_000_000) == CLEAN


def test_a_zip_and_several_files_without_their_litter():
    litter = {"__MACOSX/._a.csv": b"\0\5", "~$b.xlsx": b"\5lock", ".~lock.a.csv#": "x", "README.txt": "For January."}
    files = {"a.csv": as_csv(ROWS), "b.zip": as_zip({"b.xlsx": as_xlsx(OTHER)}), **litter}
    assert lines("mpc_costs", files) == lines("mpc_costs", as_zip(files)) == [*CLEAN, "2025-02,Energy,7"]


def test_a_ledger_given_twice_in_two_forms_counts_once():
    again = as_csv([HEADER, ["Jan-25", "Capacity", "(20.00)"], ROWS[1]])
    assert lines("mpc_costs", {"a.xlsx": as_xlsx(ROWS), "a.csv": again}) == CLEAN


@pytest.mark.parametrize(
    ("content", "found"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"month,item,amount\n", "no rows"),
        (as_zip({}), "empty zip"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n", "picture"),
        (b"\xff\xd8\xff\xe0", "picture"),
        (b"<html><table>", "web page"),
        (as_xlsx(ROWS)[:-200], "cut off"),
        (as_xls(ROWS)[:900], "cut off"),
        (as_csv(ROWS, encoding="utf-16")[:-3], "cut off"),
        (b'month,item,amount\n2025-01,A,"1,23', "never closed"),
        (b'month,item,amount\n2025-01,"A,1\n2025-01,"B,2\n', "never closed"),
        (b"month,item,amount,note\n2025-01,A,100,\n2025-01,B,20", "stops short"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (as_zip({"a.csv": "x"}).replace(b"\x14\0\0\0\x08", b"\x14\0\1\0\x08"), "encrypted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_cannot_be_read(content, found):
    [problem] = refusal("mpc_costs", content).problems
    assert found in problem.found
    assert problem.file == "sent.csv"


@pytest.mark.parametrize(
    ("start", "lines"),
    [(b"a,b\n", 1), (b'"open\n\n\r\n', 3), (b"one\rline\n", 1), (b"x^2,like zlib\n", 1), (b"\xff\n", 1)],
)
def test_a_long_text_has_as_many_lines_as_line_ends_whatever_is_in_them(start, lines):
    text = start + b"1,2\n" * 300_000
    assert (count_lines(text), count_lines(text + b"3,4")) == (lines + 300_000, lines + 300_001)
