import io
import json

import openpyxl
import pytest

from calculations import cli, mechanisms
from calculations.engine.datasets import Kind
from calculations.reading import writing
from tests.calculations.reading.saving import as_csv, as_xlsx, read, tuples

CELLS = {
    Kind.MONTH: ["2025-01", "2025-02", "2025-03", "2025-04"],
    Kind.DATE: ["2025-01-02", "2025-02-01", "2025-12-31", "2026-01-01"],
    Kind.TIME: [f"2017-11-05T{time}:00" for time in ("00:00-04", "01:00-04", "01:00-05", "02:00-05")],
    Kind.NUMBER: ["-1234.5", "0", "0.000000123", "123456789012.345678"],
    Kind.FRACTION: ["0.0746", "0", "0.5", "0.12345678901234567"],
    Kind.CODE: ["7-1", "=1+1", "03", "-A"],
    Kind.ACCOUNT: ["00417", "123456000000", "12345678901234567890", "+417"],
    Kind.TEXT: ["=SUM(A1)", "'@home", '-5, "é"\n+more', "-5"],
}


def awkward_table(dataset):
    def cell(column, row):
        text = column.choices[row % 2] if column.choices else CELLS[column.kind][row]
        return "" if column.optional and row == 1 else text.lstrip("-") if not column.signed else text

    rows = [[cell(column, row) for column in dataset.columns] for row in range(4)]
    return read(dataset, as_csv([[column.name for column in dataset.columns], *rows])).table


@pytest.mark.parametrize("export", [writing.to_csv, writing.to_xlsx])
@pytest.mark.parametrize("dataset", mechanisms.datasets().values(), ids=lambda dataset: dataset.name)
def test_every_dataset_comes_back_unchanged(dataset, export):
    table = awkward_table(dataset)
    again, notes = read(dataset, export(table))
    assert len(tuples(table)) == 4
    assert (tuples(again), notes) == (tuples(table), [])


def test_text_like_a_formula_stays_text_and_a_negative_number_a_number():
    table = awkward_table(mechanisms.datasets()["mpc_costs"])
    assert writing.to_csv(table).splitlines()[1] == b"2025-01,'=SUM(A1),-1234.5"
    _, item, amount = openpyxl.load_workbook(io.BytesIO(writing.to_xlsx(table))).active[2]
    assert (item.data_type, item.value, amount.data_type, amount.value) == ("s", "=SUM(A1)", "n", -1234.5)


@pytest.fixture
def calculate(tmp_path, capsys):
    (tmp_path / "Parameters.CSV").write_text(
        "name,key,value,from\nbad_debt_rate,,0,2000-01-01\nworking_capital_rate,,0,2000-01-01"
    )
    (tmp_path / "misc_costs").mkdir()
    (tmp_path / "misc_costs" / "a.xlsx").write_bytes(
        as_xlsx([["month", "item", "kind", "cost"], ["Feb-25", "A", "IPP", 30]])
    )
    (tmp_path / "misc_costs" / "~$a.xlsx").write_bytes(b"\5")
    (tmp_path / "delivery_sales.csv").write_text("Sales\nmonth;kwh\n2025-03;1000\n")
    (tmp_path / "delivery_sales.csv.bak").write_text("month,kwh\n2025-03,1\n")

    def run(*options):
        code = cli.main(["misc", "2025-03", str(tmp_path), "--json", *options])
        out, err = capsys.readouterr()
        return err if code else json.loads(out)

    return run


def test_an_untidy_case_folder_is_calculated_and_says_what_was_inferred(calculate):
    result = calculate()
    assert {figure["name"]: figure["value"] for figure in result["figures"]}["misc"] == "0.03000"
    assert "delivery_sales: delivery_sales.csv: Cells are separated by semicolons." in result["warnings"]


def test_calculate_says_how_to_answer_what_it_cannot_ask(calculate, tmp_path):
    (tmp_path / "delivery_sales.csv").write_text("month,Sold\n2025-03,1000\n")
    message = calculate()
    assert "Rename" in message
    assert calculate("--answer", message.split()[-1])["figures"]


def test_two_differing_copies_of_a_ledger_are_not_added_up(calculate, tmp_path):
    (tmp_path / "misc_costs.csv").write_text("month,item,kind,cost\n2025-02,A,ipp,31\n")
    assert "Delete the stale one" in calculate()


def test_the_faults_of_every_dataset_come_together(calculate, tmp_path):
    (tmp_path / "delivery_sales.csv").write_text("month,kwh\n2025-03,NaN\n")
    (tmp_path / "misc_costs" / "b.csv").write_text("")
    message = calculate()
    assert "delivery_sales.csv, row 2" in message
    assert "misc_costs/b.csv" in message


@pytest.mark.parametrize(("manifest", "words"), [('{"format": 2}', "format 2"), ("[", "damaged")])
def test_a_newer_case_folder_is_refused(calculate, tmp_path, manifest, words):
    (tmp_path / "case.json").write_text(manifest)
    assert words in calculate()
