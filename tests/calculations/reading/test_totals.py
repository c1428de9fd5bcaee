"""Rows that are not amounts of the month: sums by any name, balances, budgets and hidden rows."""

import pytest

from calculations.reading import ProblemKind
from tests.calculations.reading.saving import (
    answered,
    answering,
    as_ods,
    as_xls,
    as_xlsx,
    lines,
    questions,
    refusal,
    with_part,
)

HEADER = "month,item,amount\n"
ROWS = "2025-01,Energy,7310.25\n2025-01,Capacity,1204.50\n"
BUDGET = "2025-01,Energy,7000\n2025-01,Capacity,1000\n"
CLEAN = ROWS.split()
CELLS = [["month", "item", "amount"], ["2025-01", "Energy", 700], ["2025-01", "Capacity", 100]]


@pytest.mark.parametrize(
    "label", ["Total 557 Hedging", "Hedging subtotal", "Total for Hedging & Swaps", "Tot. hedging"]
)
def test_the_subtotal_of_a_one_line_account(label):
    text = f"{HEADER}{ROWS}2025-01,Total 555 Power,8514.75\n2025-01,Swap,-20\n2025-01,{label},-20\n"
    assert lines("mpc_costs", text) == [*CLEAN, "2025-01,Swap,-20"]
    assert lines("mpc_costs", f"{HEADER}{ROWS}2025-01,Swap,-20\n2025-01,{label},-20\n") == [*CLEAN, "2025-01,Swap,-20"]


@pytest.mark.parametrize("label", ["Total purchased power", "Power supply total", "Total Energy & Capacity"])
def test_a_named_total_that_disagrees_is_never_data_unasked(label):
    text = f"{HEADER}{ROWS}2025-01,{label},8614.75\n"
    [problem] = refusal("mpc_costs", text, answers=answering("mpc_costs", text, "total")).problems
    assert (problem.kind, problem.row) == (ProblemKind.TOTAL, 4)
    assert len(answered("mpc_costs", text, "read")) == 3


def test_a_supplier_called_total_asks_nothing():
    text = "month,supplier,source,charge,amount\n2025-01,A,base,E,50\n2025-01,A,base,W,7\n"
    text += "2025-01,Total Energy,base,Wheeling,9\n"
    assert len(lines("power_costs", text, thorough=True)) == 3


@pytest.mark.parametrize(
    "rows",
    [
        f"{ROWS}2025-01,Cost of power,8514.75\n",
        f"{ROWS}2025-01,Net Income,-8514.75\n",
        f"2025-01,Purchased power,8514.75\n{ROWS}",
    ],
)
def test_a_sum_by_another_name_or_as_a_parent(rows):
    assert answered("mpc_costs", f"{HEADER}2025-01,Fee,31\n{rows}", "leave-out") == ["2025-01,Fee,31", *CLEAN]


def test_sums_within_sums_and_a_parent_of_one():
    text = f"{HEADER}2025-01,Supply,8494.30\n2025-01,Power,8514.75\n{ROWS}2025-01,Hedging,-20.45\n2025-01,Swap,-20.45\n"
    assert answered("mpc_costs", text, *["leave-out"] * 3) == [*CLEAN, "2025-01,Swap,-20.45"]


def test_a_row_known_to_be_a_sum_is_checked_next_month():
    answers = answering("mpc_costs", f"{HEADER}{ROWS}2025-01,Net,8514.75\n", "leave-out")
    assert len(lines("mpc_costs", f"{HEADER}2025-02,A,1\n2025-02,B,2\n2025-02,Net,3\n", answers=answers)) == 2
    [problem] = refusal("mpc_costs", f"{HEADER}2025-02,A,1\n2025-02,B,2\n2025-02,Net,4\n", answers=answers).problems
    assert (problem.kind, problem.row) == (ProblemKind.TOTAL, 4)


def test_a_sum_with_no_month_needs_no_question():
    assert lines("mpc_costs", f"{HEADER}{ROWS},Net cost,8514.75\n") == CLEAN


@pytest.mark.parametrize("formula", ["=SUM(C2:C3)", "=C2+C3", "=SUBTOTAL(9,$C$2:$C$3)"])
def test_a_formula_shows_a_sum_of_round_amounts(formula):
    assert len(lines("mpc_costs", as_xlsx([*CELLS, ["2025-01", "Power", f"{formula} is 800"]]))) == 2


def test_round_amounts_and_a_rebill_add_up_by_chance():
    assert len(lines("mpc_costs", as_xlsx([*CELLS, ["2025-01", "Fuel", 800]]), thorough=True)) == 3
    rebilled = "2025-01,A,812.37\n2025-01,B,95.11\n2025-01,B reversed,-95.11\n2025-01,C,812.37\n"
    assert len(lines("mpc_costs", HEADER + rebilled, thorough=True)) == 4


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2025-01,Beginning Balance", "2025-01,Ending Balance"),
        (",Opening balance", ",Closing balance"),
        ("Balance forward,", "2025-01,Balance as of 1/31/2025"),
        ("2025-01,Balance b/f", "2025-01,Balance c/f"),
    ],
)
def test_balances_that_agree_with_the_rows(first, last):
    assert lines("mpc_costs", f"{HEADER}{first},1000\n{ROWS}Total,,8514.75\n{last},9514.75\n") == CLEAN


@pytest.mark.parametrize("label", ["Beginning balance", "Brought forward", "Year to date"])
def test_a_balance_alone_is_asked_about(label):
    assert answered("mpc_costs", f"{HEADER}2025-01,{label},1000\n{ROWS}", "leave-out") == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}{ROWS}\nBudget\n{HEADER}{BUDGET}",
        f"FY25 Budget\n{HEADER}{BUDGET}Total,,8000\n\nActual\n{HEADER}{ROWS}",
        f"{HEADER}{ROWS}Forecast\n{BUDGET}",
        f"{HEADER}{ROWS}\nAs first booked\n{HEADER}{BUDGET}",
        f"{HEADER}{ROWS}\n{HEADER}{BUDGET}",
        "Item,Jan 2025\nEnergy,7310.25\nCapacity,1204.50\nBudget\nItem,Jan 2025\nEnergy,7000\n",
        "month,item,amount,Type\n" + ROWS.replace("\n", ",Actual\n") + BUDGET.replace("\n", ",Budget\n"),
        "month,item,amount,Ledger\n" + ROWS.replace("\n", ",A\n") + BUDGET.replace("\n", ",B\n"),
        "month,item,amount,Status\n" + ROWS.replace("\n", ",\n") + "2025-01,Energy,7310.25,VOID\nTotal,,8514.75,\n",
    ],
)
def test_rows_on_another_basis(text):
    assert answered("mpc_costs", text, "leave-out") == CLEAN


def test_actual_and_budget_under_each_month():
    text = ",Jan 2025,,Feb 2025,\nItem,Actual,Budget,Actual,Budget\nEnergy,5,6,7,8\n"
    assert answered("mpc_costs", text, "leave-out", thorough=True) == ["2025-01,Energy,5", "2025-02,Energy,7"]


def test_a_forecast_may_be_called_a_budget_and_a_page_may_break():
    assert lines("delivery_sales", "Budget 2025\nmonth,kwh\n2025-01,5\n", thorough=True) == ["2025-01,5"]
    assert (
        len(lines("mpc_costs", f"Costs\n{HEADER}{ROWS}Page 1\nCosts\n{HEADER}2025-01,Energy,5\n", thorough=True)) == 3
    )


def filtered(book, sheet):
    sheet.autofilter("A1:C3")
    sheet.set_row(2, options={"hidden": True})


def second_row_filtered(xml):
    return b'<table:table-row table:visibility="filter">'.join(xml.rsplit(b"<table:table-row>", 1))


@pytest.mark.parametrize(
    "content",
    [as_xlsx(CELLS, finish=filtered), with_part(as_ods(CELLS), "content.xml", second_row_filtered)],
    ids=["xlsx", "ods"],
)
def test_rows_hidden_by_a_filter(content):
    assert answered("mpc_costs", content, "leave-out") == ["2025-01,Energy,700"]
    assert len(answered("mpc_costs", content, "read")) == 2


def test_rows_hidden_by_hand_are_asked_about_only_of_a_person():
    content = as_xls(CELLS, lambda sheet: setattr(sheet.row(2), "hidden", True))
    assert len(lines("mpc_costs", content)) == 2
    assert "row 3" in questions("mpc_costs", content, thorough=True)[0].text


@pytest.mark.parametrize(
    "row", ["Less: rebill,,-18.55", "* credit from May,,(18.55)", "Note: late invoice from the agency,,250"]
)
def test_a_note_with_an_amount_in_its_column_is_refused(row):
    assert {problem.row for problem in refusal("mpc_costs", f"{HEADER}{ROWS}{row}\n").problems} == {4}


def test_an_amount_in_the_words_of_a_note_is_asked_about():
    assert answered("mpc_costs", f'{HEADER}{ROWS}"Note: a credit of $1,200.00 is to come"\n', "leave-out") == CLEAN
