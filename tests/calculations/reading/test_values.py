from datetime import date
from decimal import Decimal

import pytest

from calculations.reading import ProblemKind, Source, Unreadable, read_parameters
from tests.calculations.reading.saving import as_csv, as_xls, as_xlsx, lines, notes, questions, read, refusal

COSTS = ["month", "item", "amount"]
TARGETS = ["month", "rdm_class", "target"]
ALLOCATIONS = ["account", "awarded_kw", "accepted_kw", "start"]


def costs(*amounts, separator=","):
    return as_csv([COSTS, *(["2025-01", "Energy", amount] for amount in amounts)], separator)


def amounts(content):
    return [row["amount"] for row in read("mpc_costs", content).table.rows]


def months(*texts, dataset="mpc_costs"):
    rows = read(dataset, as_csv([[*COSTS, "kwh"], *([text, "Energy", 1, 1] for text in texts)])).table.rows
    return [str(row["month"]) for row in rows]


NUMBERS = {
    "$1,234.50": "1234.5", "(1,234.50)": "-1234.5", " $(1,234.50)": "-1234.5", "($1,234.50)": "-1234.5",
    "1234.50-": "-1234.5", "1,234.50 CR": "-1234.5", "1,234.50 DR": "1234.5", "\u22121234.5": "-1234.5",
    "-$5": "-5", "$-5": "-5", "-": "0", " $ -   ": "0", "\u2014": "0", "1.2E+07": "12000000", "5e-3": "0.005",
    "+.5": "0.5", "1\u00a0234.5": "1234.5", "1,234": "1234", "１２": "12",
    "0.12345678901234567891": "0.12345678901234567891",
}  # fmt: skip


@pytest.mark.parametrize(("text", "value"), NUMBERS.items())
def test_numbers(text, value):
    assert amounts(costs(text)) == [Decimal(value)]


@pytest.mark.parametrize(
    "text",
    [
        "NaN",
        "inf",
        "-Infinity",
        "n/a",
        "about 5",
        "1,23",
        "1,2345.6",
        "(-5)",
        "5- CR",
        "(5",
        "1_0",
        "100¹",
        "5%",
        "1 2",
    ],
)
def test_what_is_not_a_number(text):
    [problem] = refusal("mpc_costs", costs("12,345", text)).problems
    assert (problem.kind, problem.row, problem.column) == (ProblemKind.NUMBER, 3, "amount")
    assert text in problem.found


def test_fractions():
    header = "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate\n"
    assert lines("market_forecast", header + "2025-01,west,3,1.5%,(2 %),0,0") == ["2025-01,WEST,3,0.015,-0.02,0,0"]


def test_decimal_commas_where_the_file_makes_them_plain():
    content = costs("1.234,50", "2,500", "3.000", "-0,5", separator=";")
    assert amounts(content) == [Decimal("1234.5"), Decimal("2.5"), 3000, Decimal("-0.5")]
    assert "decimal comma" in notes("mpc_costs", content)
    assert amounts(costs("2,500", "1.5", separator=";")) == [2500, Decimal("1.5")]


def test_a_comma_that_could_be_either_is_refused_where_semicolons_separate():
    [problem] = refusal("mpc_costs", costs("7", "1,052", separator=";")).problems
    assert (problem.row, problem.column, "decimal comma" in problem.found) == (3, "amount", True)
    assert amounts(costs("0,5")) == [Decimal("0.5")]


def test_two_decimal_marks_in_one_file_are_refused():
    assert [p.row for p in refusal("mpc_costs", costs("1,5", "2,25", "3.75", separator=";")).problems] == [4]


@pytest.mark.parametrize("row", ["2025-02,58,829.43,", "2025-02,1,058,829.43"])
def test_an_unquoted_thousands_comma_is_not_two_cells(row):
    text = f"month,normalized_kwh,estimated_revenue\n2025-01,5,\n{row}\n"
    assert "more cells than the header" in str(refusal("tier_sales", text))


def test_a_negative_is_refused_where_it_makes_no_sense():
    assert "zero or more" in str(refusal("delivery_sales", "month,kwh\n2025-01,(5)\n"))


@pytest.mark.parametrize(
    "text",
    ["2025-01", "Jan-25", "January 2025", "JAN 2025", "1/1/2025", "1/31/25", "202501", "202501.0", "45658", "1/2025",
     "2025/01/15", "15-Jan-25", "Jan 15, 2025", "2025-01-01 00:00:00", "20250131", "31.01.2025"],
)  # fmt: skip
def test_months(text):
    assert months(text) == ["2025-01"]


def test_slashed_dates_are_month_first_unless_the_file_proves_otherwise():
    assert months("2/3/2025") == ["2025-02"]
    assert months("2/3/2025", "13/3/2025") == ["2025-03", "2025-03"]
    assert months("01/02/2025", "01/03/2025", dataset="delivery_sales") == ["2025-02", "2025-03"]
    assert "month first" in notes("delivery_sales", "month,kwh\n2/3/2025,1")


@pytest.mark.parametrize(
    "texts",
    [["13/1/2025", "1/13/2025"], ["02.03.2025"], ["2025-13"], ["25-Jan"], ["Janury 2025"]],
)
def test_dates_in_doubt_are_refused(texts):
    with pytest.raises(Unreadable, match=texts[0]):
        months(*texts)


def test_spellings_of_one_class():
    rows = [[f"2025-0{n}", code, 5] for n, code in enumerate(["SC 1", "SC-1", "sc1", "1", 1.0, "1.0"], 1)]
    table = read("rdm_targets", as_xlsx([TARGETS, *rows]), known={"rdm_class": ["1", "7-1"]}).table
    assert [row["rdm_class"] for row in table.rows] == ["1"] * 6


def test_an_unknown_class_is_asked_about_once():
    text, known = "month,rdm_class,target\n2025-01,Homes,5\n2025-02,HOMES,6\n", {"rdm_class": ["1", "2"]}
    [question] = questions("rdm_targets", text, known=known)
    assert lines("rdm_targets", text, known=known, answers={question.id: "1"}) == ["2025-01,1,5", "2025-02,1,6"]


@pytest.mark.parametrize(
    ("save", "cell"),
    [
        (as_csv, "1-Jul"),
        (as_xlsx, (date(2025, 7, 1), "d-mmm")),
        (as_xls, (date(2025, 7, 1), "d-mmm")),
        (as_xlsx, date(2025, 7, 1)),
    ],
)
def test_a_class_that_excel_turned_into_a_date(save, cell):
    [problem] = refusal("rdm_targets", save([TARGETS, ["2025-01", cell, 5]])).problems
    assert "1-Jul" in problem.found
    assert "as Text" in problem.right


@pytest.mark.parametrize("cell", ["00417", '="00417"', "'00417", (417, "00000")])
def test_accounts_keep_their_zeros(cell):
    save = as_xlsx if isinstance(cell, tuple) else as_csv
    assert lines("rny_allocations", save([ALLOCATIONS, [cell, 5, 4, "2025-01-01"]])) == ["00417,5,4,2025-01-01,"]


@pytest.mark.parametrize(("save", "cell"), [(as_csv, "1.23E+11"), (as_xlsx, 1.23e11), (as_xlsx, 12345678901234567)])
def test_an_account_that_lost_its_digits(save, cell):
    [problem] = refusal("rny_allocations", save([ALLOCATIONS, [cell, 5, 4, "2025-01-01"]])).problems
    assert (problem.kind, problem.column) == (ProblemKind.CHANGED_BY_EXCEL, "account")
    assert "1.23" in problem.found


def test_a_key_given_twice():
    assert lines("rdm_targets", "month,rdm_class,target\n2025-01,1,5.0\nJan-25,SC 1,$5\n") == ["2025-01,1,5.0"]
    [problem] = refusal("rdm_targets", "month,rdm_class,target\n2025-01,1,5\nJan-25,SC 1,50\n").problems
    assert problem.found == "50 for month 2025-01, rdm_class 1, where sent.csv, row 2 has 5"


def test_every_problem_is_listed_at_once_by_kind():
    rows = [COSTS, ["2025-01", "A", "#REF!"], ["soon", "B", 1], ["2025-01", "C", ""], *[["2025-01", "D", "x"]] * 25]
    refused = refusal("mpc_costs", {"gl.xlsx": as_xlsx({"Costs": rows}), "scan.pdf": b"%PDF-"})
    assert {kind.name: count for kind, count in refused.counts.items()} == {
        "FILE": 1, "ERROR_CELL": 1, "DATE": 1, "EMPTY": 1, "NUMBER": 25,
    }  # fmt: skip
    assert 'gl.xlsx, sheet Costs, row 3, column month: found "soon". Enter a month, such as' in str(refused)
    assert "and 5 more" in str(refused)


def parameters(content):
    return [(row.name, row.key, row.value, str(row.start)) for row in read_parameters([Source("p", content)])[0]]


def test_parameters_are_read_as_their_declarations_say():
    rows = [
        ["Name", "Key", "Value", "From"],
        ["Base Cost Input", "", "$0.016403", "1/1/2000"],
        ["tier_kwh", "", "1,500", date(2000, 1, 1)],
        ["interest_rate", "", "5.97 %", "Jan-25"],
        ["targets_repeat_from", "", date(2025, 5, 1), 36526],
        ["rdm_class", 8.0, 2.0, "2000-01-01"],
        ["winter_months", "", "11 12 1", "2000-01-01"],
        ["Source: leaf 36"],
    ]
    assert parameters(as_xlsx(rows)) == [
        ("base_cost_input", "", "0.016403", "2000-01-01"),
        ("tier_kwh", "", "1500", "2000-01-01"),
        ("interest_rate", "", "5.97%", "2025-01-01"),
        ("targets_repeat_from", "", "2025-05", "2000-01-01"),
        ("rdm_class", "8", "2", "2000-01-01"),
        ("winter_months", "", "11 12 1", "2000-01-01"),
    ]
    assert parameters(b"name;key;value;from\nfactor_of_adjustment;;1,0431;2000-01-01\n")[0][2] == "1.0431"


@pytest.mark.parametrize(
    "row", ["rdm_class,SC 7-1,1-Jul,2000-01-01", "places,,#REF!,2000-01-01", "places,,5,", "tier_class,,one,"]
)
def test_a_spoilt_parameter_is_refused(row):
    with pytest.raises(Unreadable, match="row 3, column (value|from)"):
        parameters(f"name,key,value,from\ntier_kwh,,1500,2000-01-01\n{row}\n".encode())


def test_each_parameter_keeps_its_own_spelling_of_a_key():
    rows = ["mpc_group,6,sc6,2000-01-01", "factor_of_adjustment,sc6,1,2000-01-01", "factor_of_adjustment,SC 6,2,Jan-25"]
    found = parameters("\n".join(["name,key,value,from", *rows]).encode())
    assert [row[1:3] for row in found] == [("6", "sc6"), ("sc6", "1"), ("sc6", "2")]
