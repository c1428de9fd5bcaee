"""Caps and conditions in the trace, the workpaper and the split of a change among causes."""

from decimal import Decimal

import pytest

from calculations.analysis.attribution import attribute
from calculations.analysis.blending import Blender
from calculations.engine.explanation import explain
from calculations.engine.expressions import Constant, Expr, Step
from calculations.engine.figures import Figure, Result
from calculations.workpaper import build_workpaper
from tests.definitions import CAPPED, CAPPED_INPUTS, calculated, case_for, compiled
from tests.spreadsheet import recalculated, results_of, rows_of, stripped

MIXED = """
parameters.kind = { kind = "text", default = "a" }
datasets.hours.columns.n = {}
steps.large.formula = "hours.n > 5"
steps.many = { formula = "MIN(hours.n[M], MANY)", places = 0 }
steps.lacking = { formula = "MAX(IF(hours.n > 100, hours.n[M-1], 7), 0)", places = 0 }
[steps.x]
formula = 'IF(AND(large, NOT(kind = "b")), POWER(-hours.n, 2) - -1, ROUND(hours.n * 111, -1)) + AVERAGE(large, 2, 3)'
places = 2
""".replace("MANY", ", ".join(map(str, range(50, 350))))


def workpaper(tables, **inputs):
    mechanism = compiled(tables)
    return build_workpaper(mechanism, mechanism.calculate(case_for(mechanism, **inputs)))


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    capped, mixed = workpaper(CAPPED, **CAPPED_INPUTS), workpaper(MIXED, hours="month,n\n2025-03,6")
    books = {"capped": stripped(capped), "past the cap": stripped(capped, {("costs", "C2"): 5000})}
    books |= {number: stripped(mixed, {("hours_2", "B2"): number}) for number in (4, 6, 101)}
    return recalculated(books, tmp_path_factory.mktemp("definitions"))


def test_raising_an_input_past_the_cap_gives_the_capped_rate(worked):
    assert list(results_of(worked["capped"]).values()) == list(map(Decimal, ["800", "0", "0.06", "0.04"]))
    assert list(results_of(worked["past the cap"]).values()) == list(map(Decimal, ["1000", "4100", "0.075", "0.05"]))


def test_every_kind_of_node_is_live(worked):
    assert list(results_of(worked[6]).values()) == [6, 7, 39]
    assert list(results_of(worked[4]).values()) == [4, 7, Decimal("441.67")]


def test_a_branch_with_no_data_says_so_and_never_gives_a_number(worked):
    (row,) = [row for row in rows_of(worked[6], "Steps") if row["value"] == "No data"]
    assert "hours has no rows for 2025-02" in row["how it is found"]
    many, lacking, _ = (row["value"] for row in rows_of(worked[101], "Results"))
    assert many == 50 and not isinstance(lacking, float)


def test_the_trace_shows_the_branch_taken():
    (amount,) = [node for node in explain(calculated(CAPPED, **CAPPED_INPUTS))["nodes"] if node["name"] == "Amount"]
    assert amount["formula"] == "(abs(Due) > Cap is false, so Due), rounded to 2 places"
    assert amount["working"] == "(abs(800.00) > 1,000 is false, so 800.00), rounded to 2 places"


def test_the_workpaper_adds_nothing_to_what_the_result_read():
    mechanism = compiled("""parameters.p = { default = "1", assumed = "It is one." }
datasets.d.columns.n = {}
steps.x = { formula = "IF(1 > 2, p * d.n, 0)", places = 0 }""")
    result = mechanism.calculate(case_for(mechanism, d="month,n\n2025-03,6"))
    content = build_workpaper(mechanism, result)
    assert (result.assumptions, result.case.rows_read, result.case.parameters.read) == ([], {}, {})
    assert [row["name"] for row in rows_of(content, "Parameters")] == ["p"]
    assert build_workpaper(mechanism, result) == content


def test_a_branch_not_taken_may_lead_back_to_its_own_choice():
    content = workpaper(
        """accounts.a.billed = "x"
steps.x = { formula = "IF(1 > 2, a.closing[LAST(3)], 5)", places = 0 }""",
        opening_balances="month,account,balance\n2025-03,a,1",
    )
    assert any("rest on its own result" in row["how it is found"] for row in rows_of(content, "Steps"))


def test_a_change_across_a_cap_is_split_among_its_causes():
    earlier = calculated(CAPPED, **CAPPED_INPUTS)
    changed = {"costs": "month,amount\n2025-02,5000", "parameters": CAPPED_INPUTS["parameters"] | {"cap": "2000"}}
    amount = attribute(compiled(CAPPED), earlier, calculated(CAPPED, **CAPPED_INPUTS | changed))["figures"][0]
    # Costs first: +200, then the cap +1,000. The cap first: nothing, then costs +1,200.
    assert [(line["source"], line["amount"]) for line in amount["lines"]] == [("costs", "700.00"), ("cap", "500.00")]


def test_whatever_walks_nodes_raises_on_an_unknown_one():
    class Halved(Expr):
        operands, value = (Constant(2),), Constant(1).value

    result = calculated(CAPPED, **CAPPED_INPUTS)
    known = result.figures[0]
    step = Step("Odd", Halved(), "", known.step.basis)
    odd = Result("rider", result.case, [Figure(known.kind, "", 0, step)], [])
    for walker in (lambda: explain(odd), lambda: build_workpaper(compiled(CAPPED), odd), lambda: Blender().term(step)):
        with pytest.raises(TypeError, match="Halved"):
            walker()
