from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.workpaper import build_workpaper
from tests.calculations.mechanisms.test_reconciliation import BY_CLASS, KEPT, YEAR
from tests.cases import calculate, example
from tests.definitions import account_inputs, account_text, case_for, compiled
from tests.spreadsheet import opened, recalculated, results_of, rows_of, stripped


def workpaper(name, *parameters, **changes):
    return build_workpaper(mechanisms.get(name), calculate(name, *parameters, **changes))


def cells(content, *, formulas=False):
    return [row for row in opened(content, formulas=formulas)["Account"].values if row[0]]


def amounts(content):
    return [[round(cell, 6) for cell in row[1:] if cell is not None] for row in cells(content) if row[0][-4:].isdigit()]


@pytest.fixture(scope="module")
def made():
    clause = compiled(account_text())
    return {
        "rdm": workpaper("rdm"),
        "ppac": workpaper("ppac", YEAR, **KEPT),
        "by class": workpaper("ppac", YEAR, **{**KEPT, "ppac_billed": BY_CLASS}),
        "clause": build_workpaper(clause, clause.calculate(case_for(clause, **account_inputs(14, 2)))),
    }


@pytest.fixture(scope="module")
def worked(made, tmp_path_factory):
    books = {name: stripped(content) for name, content in made.items()}
    books["edited"] = stripped(made["ppac"], {("ppac_billed", "B2"): 22000})
    return recalculated(books, tmp_path_factory.mktemp("schedules"))


def test_the_rdms_months_are_a_schedule_and_no_longer_steps(made):
    title, headings, may = cells(made["rdm"])[:3]
    assert title[0] == "Decoupling account, 2: May 2025 to April 2026, in dollars"
    assert headings[:5] == ("Month", "Target", "Actual revenue", "Opening balance", "Owed")
    assert may == ("May 2025", 50000, 50500, 0, -500, 0, 0, 0, -500)
    assert cells(made["rdm"], formulas=True)[3][3:5] == ("=I3", "=B4-C4")
    assert not [row for row in rows_of(made["rdm"], "Steps") if "2025-09" in row["step"]]


def test_no_table_is_split_between_pages(made):
    sheet = opened(made["clause"])["Account"]
    starts = [sheet.cell(each.id + 1, 1).value for each in sheet.row_breaks.brk]
    assert starts[0] == "Balance, C1: March 2000 to February 2001, in dollars"


def test_a_run_with_no_account_or_on_the_first_revision_has_no_schedule():
    first = mechanisms.BUILT_IN.revision("rdm", 1)
    for content in (workpaper("ppac"), build_workpaper(first, first.calculate(example("rdm")))):
        assert "Account" not in opened(content).sheetnames


@pytest.mark.parametrize("name", ["rdm", "ppac", "clause"])
def test_libreoffice_gets_every_cell_and_figure(made, worked, name):
    assert amounts(worked[name]) == amounts(made[name]) != []
    assert results_of(worked[name]) == results_of(made[name])


def test_an_edit_of_what_was_billed_reaches_the_surcharge(worked):
    assert [row[-1] for row in amounts(worked["edited"])] == [25500, 28000]
    assert results_of(worked["edited"])["surcharge", ""] == Decimal("0.00175")


def test_the_formulas_add_up_what_each_class_was_billed(worked):
    assert [row[-1] for row in amounts(worked["by class"])] == [9500, 12000]
