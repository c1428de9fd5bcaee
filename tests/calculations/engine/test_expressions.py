from fractions import Fraction

import pytest

from calculations.engine.explanation import explain
from calculations.engine.expressions import Constant, greatest, total, walk
from calculations.engine.notation import PROSE, write
from calculations.engine.refusals import CaseRefusal
from calculations.mechanisms.ppac import POWER_COSTS
from tests.cases import build, calculate

A, B, C = (Constant(value, name) for value, name in ((8, "a"), (3, "b"), (2, "c")))


@pytest.mark.parametrize(
    ("formula", "text", "value"),
    [
        (A - (B - C), "a − (b − c)", 7),
        (A - B - C, "a − b − c", 3),
        (A / (B * C), "a ÷ (b × c)", Fraction(4, 3)),
        (total([A, B]) * C, "(a + b) × c", 22),
        ((A / B).rounded(1) * C, "(a ÷ b, rounded to 1 places) × c", Fraction("5.4")),
        (B / greatest(A, C), "b ÷ max(a, c)", Fraction(3, 8)),
    ],
)
def test_one_expression_gives_the_value_and_its_words(formula, text, value):
    assert (write(formula, PROSE, lambda node: node.name or None), formula.value) == (text, value)


@pytest.mark.parametrize("quantity", [C - C, C - A])
def test_only_a_positive_quantity_is_divided_by(quantity):
    with pytest.raises(CaseRefusal, match="must be above zero"):
        A / quantity


def test_a_formula_takes_no_float_and_is_no_condition():
    with pytest.raises(TypeError):
        A * 0.5
    with pytest.raises(TypeError):
        bool(A)


def test_a_long_formula_is_walked_once_without_recursion():
    formula = A
    for _ in range(5000):
        formula += B
    nodes = list(walk([formula]))
    assert (len(nodes), nodes[0], nodes[-1]) == (5002, A, formula)


def test_a_sum_of_cells_keeps_every_digit():
    case = build("2025-01", power_costs=[f"2025-01,A,base,B,{amount}" for amount in ("1" + "0" * 30, "0.01")])
    assert case.rows(POWER_COSTS, case.period).sum("amount").value == 10**30 + Fraction(1, 100)


def test_names_with_commas_are_quoted_in_a_formula():
    steps = {node["name"]: node for node in explain(calculate("rdm"))["nodes"]}
    assert (
        steps["Decoupling account: owed, 2, 2025-06"]["formula"]
        == "“Target, 2, 2025-06” − “Actual revenue, 2, 2025-06”"
    )
    assert steps["Target, 2, 2025-06"]["formula"] == "rdm_targets target (2025-06, rdm_class 2)"


def test_an_explanation_leads_from_a_figure_to_its_rows():
    explanation = explain(calculate("ppac", {"winter_months": "none"}))
    nodes = explanation["nodes"]
    rate = nodes[explanation["figures"][0]["node"]]
    assert rate["working"] == "(0.0266666666… − 0.016) × 1.05, rounded to 6 places"
    assert "− Base cost at system input) × Factor of adjustment" in rate["formula"]
    assert rate["cite"] == "PSC 2 leaf 36, Summer Period" and rate["assumed"]
    amounts = nodes[nodes[rate["uses"][0]]["uses"][0]]
    assert [(source["row"], source["value"]) for source in amounts["sources"]] == [
        (2, "160000.00"),
        (3, "40000.00"),
        (4, "120000.00"),
    ]
