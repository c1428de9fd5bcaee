"""Debits, credits and columns of amounts under other names."""

import pytest

from tests.calculations.reading.saving import (
    answered,
    answering,
    as_ods,
    as_xls,
    as_xlsx,
    lines,
    notes,
    questions,
    refusal,
)

CLEAN = ["2025-01,Energy,900.25", "2025-01,Rebill,-40.10"]
REVENUE = "month,service_class,component,{}\n2025-01,1,energy,{}\n2025-01,2,energy,{}\n"


def ledger(names, debit, credit):
    return f"month,item,{names}\n2025-01,Energy,{debit}\n2025-01,Rebill,{credit}\n"


@pytest.mark.parametrize(
    "text",
    [
        ledger("Debit,Credit", "900.25,", ",40.10"),
        ledger("Cr,Dr", "-,900.25", "40.10,-"),
        ledger("Debit Amount,Credit Amount", "1000.25,100", "0,40.10"),
        ledger("Debits ($),Credits ($)", "$900.25,", ",(40.10)"),
        ledger("Charges,Credits", "900.25,", ",40.10 CR"),
        ledger("Debit,Credit,Balance", "900.25,,900.25", ",40.10,860.15") + "Total,,900.25,40.10,\n",
        ledger("amount,Debit,Credit", "900.25,900.25,", "40.10,,40.10"),
        ledger("amount,Dr/Cr", "900.25,Dr", "40.10,Cr"),
        ledger("D/C,amount", "D,900.25", "C,40.10") + "Total,,,860.15\n",
        ledger("amount,Type", "900.25,Debit", "40.10,credit"),
        ledger("amount,", "900.25,", "40.10,CR"),
        ledger("amount,Entry type", "900.25,D", "40.10,C"),
        ledger("amount,Sign", "900.25,1", "40.10,-1"),
        ledger("amount,Sign", "900.25,+", "40.10,-"),
        ledger("amount,Dr/Cr", "900.25,DR", "-40.10,CR"),
        "month,item,Amount,\n,,Dr,Cr\n2025-01,Energy,900.25,\n2025-01,Rebill,,40.10\n",
        "month,item,Debit,Credit\n,,-,-\n2025-01,Energy,900.25,\n2025-01,Rebill,,40.10\n",
        "month;item;Debit;Credit\n2025-01;Energy;900,25;\n2025-01;Rebill;;40,10\n",
    ],
)
def test_signs_given_in_words(text):
    assert lines("mpc_costs", text) == CLEAN


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_debit_and_credit_in_a_workbook(save):
    rows = [["Month", "Item", "Debit", "Credit"], ["2025-01", "Energy", 900.25, ""], ["2025-01", "Rebill", "", 40.5]]
    assert lines("mpc_costs", save(rows)) == ["2025-01,Energy,900.25", "2025-01,Rebill,-40.5"]


def test_a_fault_among_the_credits_is_refused_and_so_is_a_row_with_neither():
    problems = refusal("mpc_costs", ledger("Debit,Credit", ",", "5,#REF!")).problems
    assert {(problem.row, problem.column) for problem in problems} == {(2, "Debit or Credit"), (3, "Debit or Credit")}


def test_credits_with_a_minus_may_be_credits_or_their_reversal():
    text = ledger("Debit,Credit", "900.25,", ",-40.10")
    assert answered("mpc_costs", text, "keep") == CLEAN
    assert answered("mpc_costs", text, "turn")[1] == "2025-01,Rebill,40.10"


def test_a_kind_of_document_may_be_a_sign():
    assert answered("mpc_costs", ledger("amount,Type", "900.25,Invoice", "40.10,Credit Memo"), "turn") == CLEAN
    assert answered("mpc_costs", ledger("amount,Credit?", "900.25,N", "40.10,Y"), "turn") == CLEAN
    assert lines("mpc_costs", ledger("amount,Type", "900.25,Invoice", "-40.10,Credit Memo")) == CLEAN


def test_the_kwh_of_a_credit_are_asked_about():
    text = "month,supplier,source,charge,amount,kwh,DC\n2025-01,A,base,E,90,700,D\n2025-01,A,base,Back,9,70,C\n"
    assert answered("power_costs", text, "turn")[1] == "2025-01,A,base,Back,-9,-70"


@pytest.mark.parametrize(
    "cells",
    [
        ("amount", "700 CR", "50 CR"),
        ("amount", "(700)", "(50)"),
        ("amount", "-700", "-50"),
        ("Debit,Credit", ",700", "10,60"),
        ("amount,Dr/Cr", "700,CR", "50,CR"),
    ],
)
def test_revenue_kept_as_credits(cells):
    turned = answered("delivery_revenues", REVENUE.format(*cells), "turn")
    assert [line.split(",")[5] for line in turned] == ["700", "50"]


def test_a_refund_and_a_negative_cost_ask_nothing():
    assert len(lines("delivery_revenues", REVENUE.format("amount", "700", "50 CR"), thorough=True)) == 2
    assert len(lines("rdm_billed", "month,rdm_class,amount\n2025-01,1,-5\n2025-01,2,-6\n", thorough=True)) == 2
    assert len(lines("mpc_costs", ledger("amount", "-5", "-6"), thorough=True)) == 2


MISC = "month,item,kind,cost,{}\n2025-01,Hydro,generation,5000.50,{}\n"


@pytest.mark.parametrize("name", ["Less sales of output", "Market value", "Sold", "", "Revenue $"])
def test_an_optional_amount_under_any_name(name):
    text = MISC.format(name, "1200")
    assert answered("misc_costs", text, "offset") == ["2025-01,Hydro,generation,5000.50,1200,"]
    assert answered("misc_costs", text, "leave-out") == ["2025-01,Hydro,generation,5000.50,,"]


def test_two_optional_amounts_that_are_equal():
    text = "month,group,mpc_recovered,Prior MPA,MPA Billed\n2025-01,homes,900,70,70\n"
    assert answered("mpc_recoveries", text, "mpa_due", "mpa_recovered") == ["2025-01,homes,,900,70,70"]


def test_an_amount_that_first_appears_far_down():
    text = "month,item,kind,cost,Sold\n" + "2025-01,Hydro,ipp,1,\n" * 400 + "2025-01,Wind,ipp,9,4\n"
    assert answered("misc_costs", text, "offset")[-1] == "2025-01,Wind,ipp,9,4,"


def test_a_further_amount_is_added_or_taken_away():
    text = ledger("amount,Late fee,Credit", "900,0.25,", "0,,40.10")
    assert answered("mpc_costs", text, "+amount", "-amount") == CLEAN


@pytest.mark.parametrize(
    ("name", "cell"),
    [("Invoice No", "20417"), ("GL account", "555.10"), ("PO", "88"), ("Notes", "see 2 memos"), ("Tax", "0.00")],
)
def test_a_column_with_no_amounts_is_never_asked_about(name, cell):
    assert len(lines("misc_costs", MISC.format(name, cell), thorough=True)) == 1


@pytest.mark.parametrize("name", ["Unit price", "Running balance", "Budget", "Prior year", "kWh", "Customers"])
def test_a_column_that_only_explains_is_asked_about_only_of_a_person(name):
    text = MISC.format(name, "61.25")
    assert f'Left out the column "{name}"' in notes("misc_costs", text)
    assert name in questions("misc_costs", text, thorough=True)[0].text


def test_one_new_column_brings_back_no_question():
    text = "Period,What,Net\n2025-01,Energy,5\n"
    answers = answering("mpc_costs", text, "Period", "What", "Net")
    later = "Period,Clerk,What,Net\n2025-02,JS,Energy,6\n"
    assert lines("mpc_costs", later, answers=answers, thorough=True) == ["2025-02,Energy,6"]
    [question] = questions("mpc_costs", "Period,What,Net,Tax\n2025-02,Energy,6,0.48\n", answers=answers)
    assert '"Tax"' in question.text


def test_own_labels_for_a_choice():
    text = "month,supplier,source,charge,amount\n2025-01,A,Hydro,E,5\n2025-01,B,Market,E,6\n2025-01,A,HYDRO,W,7\n"
    found = answered("power_costs", text, "base", "supplemental")
    assert [line.split(",")[2] for line in found] == ["base", "supplemental", "base"]


def test_two_own_classes_of_one_group_add_up():
    text, known = (
        "month,group,full_service_kwh,billed_kwh\n2025-01,Res,10,9\n2025-01,Farm,5.5,4\n",
        {"group": ["homes"]},
    )
    assert answered("sales_forecast", text, "homes", "homes", known=known) == ["2025-01,homes,15.5,13"]
    answers = answering("sales_forecast", text, "homes", "homes", known=known)
    assert "where sent.csv, row 2" in str(
        refusal("sales_forecast", text + "2025-01,RES,11,9\n", answers=answers, known=known)
    )


def test_an_optional_label_or_date_under_another_name():
    text = "month,service_class,component,amount,Season\n2025-01,1,energy,5,Y\n"
    assert answered("delivery_revenues", text, "Season")[0].startswith("2025-01,1,,yes,energy,5,")
    text = "account,awarded_kw,accepted_kw,start,Expires\nA,5,4,2025-01-01,2025-06-30\n"
    assert answered("rny_allocations", text, "Expires") == ["A,5,4,2025-01-01,2025-06-30"]
