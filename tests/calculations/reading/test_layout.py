from datetime import date

import pytest

from calculations import mechanisms
from calculations.reading import ProblemKind, Source, recognise
from tests.calculations.reading.saving import as_xlsx, lines, notes, questions, refusal

HEADER = "month,item,amount\n"
ROWS = "2025-01,Energy,100.25\n2025-01,Capacity,50\n"
CLEAN = ROWS.split()
FEBRUARY = "2025-02,Energy,7\n2025-02,Capacity,1\n"


@pytest.mark.parametrize(
    "text",
    [
        f"Village Electric\nCosts for month,January 2025\n\n{HEADER}{ROWS}",
        f"{HEADER}{ROWS}\nPrepared by,JS\nPrinted,2/3/2025\nRows:,,2\n* unaudited\nAs booked on February 3, 2025\n",
        f"{HEADER},,$\n{ROWS}",
        f"{HEADER}-----,----,------\n{ROWS}",
        "January 2025\nmonth,item,amount\n2025-01,Energy,100.25\nPage 1 of 2\n\f\nJanuary 2025\n"
        "MONTH,ITEM,AMOUNT\n2025-01,Capacity,50\n",
        ",month,,item,amount,\n,2025-01,,Energy,100.25,\n,,,,,\n,2025-01,,Capacity,50,\n",
        " Amount ($) ,Remarks,ITEM, Month\n100.25,ok,Energy,2025-01\n50,, Capacity ,2025-01\n",
        HEADER + ROWS.replace("\n", ",\n"),
    ],
)
def test_what_surrounds_the_rows(text):
    assert lines("mpc_costs", text) == CLEAN


def test_what_was_left_out_is_said():
    found = notes("mpc_costs", "Costs\nmonth,item,amount,by\n2025-01,A,1\nmonth,item,amount,by\nTotal,,1\nUnaudited\n")
    for part in ("header is in row 2", 'column "by"', "row 4: the header again", "row 5: total", "row 6: notes"):
        assert part in found


def test_short_rows_and_coded_values_in_any_case():
    text = "Month,Supplier,Source,Charge,Amount,kWh\n2025-01,NYPA, BASE ,Energy,5,9\n2025-01,NYPA,Base,Wheeling,2\n"
    assert lines("power_costs", text) == ["2025-01,NYPA,base,Energy,5,9", "2025-01,NYPA,base,Wheeling,2,"]


@pytest.mark.parametrize(
    "row", ["2025-01,Fuel", "2025-0", ",Fuel,9", ",,9", "Janvier,Fuel,9", "2025-01,,9", "item,month,amount"]
)
def test_a_damaged_row_is_never_taken_for_a_note(row):
    assert {problem.row for problem in refusal("mpc_costs", f"{HEADER}{ROWS}{row}\n").problems} == {4}


@pytest.mark.parametrize("row", ["Notes payable,,9", "Hydro demand and energy,2025-01,"])
def test_nor_is_an_item_that_reads_like_one(row):
    assert refusal("mpc_costs", f"item,month,amount\nEnergy,2025-01,5\n{row}\n").problems[0].row == 3


@pytest.mark.parametrize(
    "total", ["Total,,", ",Grand Total,", "2025-01,TOTAL:,", "2025-01,Total costs,", "2025-01 Total,,", "Sum,,"]
)
def test_a_total_is_checked_and_left_out(total):
    assert lines("mpc_costs", f"{HEADER}{ROWS}{total}150.25\n") == CLEAN
    assert lines("mpc_costs", f"{HEADER}{total}150.25\n{ROWS}") == CLEAN
    [problem] = refusal("mpc_costs", f"{HEADER}{ROWS}{total}160.25\n").problems
    assert (problem.row, problem.found) == (4, "a total of 160.25, where the rows add up to 150.25")


def test_subtotals_and_a_bare_total():
    text = f"{HEADER}{ROWS}Subtotal,,150.25\n{FEBRUARY}Subtotal,,8\n,Energy total,107.25\n,,158.25\n"
    assert lines("mpc_costs", text) == CLEAN + FEBRUARY.split()


def test_a_total_that_is_off_by_rounding_is_reported():
    assert "150.26, where the rows add up to 150.25" in notes("mpc_costs", f"{HEADER}{ROWS}Total,,150.26\n")


def test_a_supplier_may_be_called_total():
    assert lines("mpc_costs", f"{HEADER}{ROWS}2025-01,Total Gas & Power,9\nTotal,,159.25\n")[2:] == [
        "2025-01,Total Gas & Power,9"
    ]


WIDE = [
    ["Targets"],
    ["Class", date(2025, 1, 1), "Feb-25", "Total"],
    ["SC 1", 10, 20, 30],
    ["7-1", 1, "", 1],
    ["Total", 11, 20, 31],
    ["Approved by the board"],
]


def test_months_across_the_top():
    assert lines("rdm_targets", as_xlsx(WIDE)) == ["2025-01,SC 1,10", "2025-02,SC 1,20", "2025-01,7-1,1"]


def test_months_across_the_top_with_a_wrong_total_or_cell():
    [problem] = refusal("rdm_targets", as_xlsx([*WIDE[:2], ["SC 1", 10, 20, 35]])).problems
    assert (problem.kind, problem.row, problem.column) == (ProblemKind.TOTAL, 3, "Total")
    [problem] = refusal("rdm_targets", as_xlsx([*WIDE[:2], ["SC 1", 10, "x"]])).problems
    assert (problem.row, problem.column) == (3, "Feb-25")


def test_months_across_the_top_of_a_dataset_with_two_numbers():
    text = "rdm_class,unit,2025-01,2025-02\n2,kWh,10,20\n2,kW,1,2\n"
    assert lines("delivery_forecast", text) == ["2025-01,2,10,1", "2025-02,2,20,2"]
    text = "rdm_class,2025-01,2025-02\n2,1,2\n"
    [question] = questions("delivery_forecast", text)
    assert lines("delivery_forecast", text, answers={question.id: "kw"}) == ["2025-01,2,,1", "2025-02,2,,2"]


def test_unknown_column_names_are_asked_about():
    text = f"GL export\nPeriod,Description,Net cost\n{ROWS}"
    asked = questions("mpc_costs", text)
    assert [question.suggestion for question in asked] == ["Period", "Description", "Net cost"]
    assert lines("mpc_costs", text, answers={question.id: question.suggestion for question in asked}) == CLEAN
    assert len(questions("mpc_costs", text, answers={question.id: "Period" for question in asked})) == 3


def test_an_optional_amount_under_a_similar_name_is_not_silently_zero():
    text = "month,item,kind,cost,Offsets\n2025-01,Hydro,generation,5,2\n"
    [question] = questions("misc_costs", text)
    assert lines("misc_costs", text, answers={question.id: "Offsets"}) == ["2025-01,Hydro,generation,5,2,"]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("month\n2025-01\n", "no column named kwh"),
        ("2025-01,5\n2025-02,6\n", "no header row"),
        ("month,kwh,KWH\n2025-01,5,6\n", "two columns for kwh"),
    ],
)
def test_layouts_that_are_refused(text, found):
    assert found in str(refusal("delivery_sales", text))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"Title\n{HEADER}{ROWS}", ["mpc_costs"]),
        ("month,supplier,source,charge,amount,kwh\n", ["power_costs"]),
        ("HE (EST),kWH\n2017-05-01 00:00,1\n", ["meter_intervals"]),
        ("a,b\n1,2\n", []),
    ],
)
def test_recognising_a_file(text, names):
    assert [found.name for found in recognise(Source("x", text.encode()), mechanisms.datasets().values())] == names
