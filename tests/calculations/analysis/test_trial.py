import pytest

from calculations.analysis.trial import BadValues, adjustables, try_values
from calculations.engine.refusals import CaseRefusal
from calculations.mechanisms.ppac import MECHANISM as PPAC
from tests.made_up import purchases

AMOUNT, KWH, SALES = "power_costs-1-amount", "power_costs-1-kwh", "tier_sales-0-normalized_kwh"


@pytest.fixture
def summer():
    return purchases("2025-07", "3000.00", "100000")


@pytest.fixture
def winter():
    return purchases("2025-01", "1200", "60000", supplemental=("2000", "40000"), tier_kwh="20000")


def parameter(result, name):
    return next(value.id for value in adjustables(result) if value.id.startswith(f"parameter-{name}-"))


def after(result, typed):
    return {figure["name"]: figure["after"] for figure in try_values(PPAC, result, typed)["figures"]}


def test_it_lists_what_was_read_and_nothing_else(summer):
    assert [(value.label, value.value, value.source) for value in adjustables(summer)] == [
        ("Base cost at system input, from 2000-01-01", "0.01", "parameters.csv, row 2"),
        ("Factor of adjustment, from 2000-01-01", "1", "parameters.csv, row 4"),
        ("Decimal places of the rate", "6", "The default"),
        ("Winter months", "11 12 1 2 3 4", "The default"),
        ("2025-06 · Hydro · base · Energy: amount", "3000.00", "power_costs.csv, row 3"),
        ("2025-06 · Hydro · base · Energy: kWh", "100000", "power_costs.csv, row 3"),
    ]


def test_a_cell_and_a_parameter_are_tried_together_and_the_result_is_untouched(summer):
    trial = try_values(PPAC, summer, {AMOUNT: " $4,000.00 ", parameter(summer, "factor_of_adjustment"): "1.5"})
    (figure,) = trial["figures"]
    assert (figure["before"], figure["after"], figure["change"]) == ("0.020000", "0.045000", "0.025000")
    assert [change["before"] for change in trial["changes"]] == ["3000.00", "1"]
    assert PPAC.calculate(summer.case).figures[0].text == "0.020000"


def test_a_default_can_be_replaced(summer):
    assert after(summer, {parameter(summer, "places"): "3"}) == {"ppac": "0.020"}


def test_the_same_value_spelled_otherwise_is_no_change(summer):
    trial = try_values(PPAC, summer, {AMOUNT: "3,000", parameter(summer, "base_cost_input"): ".0100"})
    assert trial["changes"] == []
    assert not trial["figures"][0]["moved"]


def test_a_setting_can_change_which_figures_there_are(winter):
    assert after(winter, {parameter(winter, "winter_months"): "none"}) == {
        "ppac": "0.022000",
        "supplemental_ppac": "",
        "base_ppac": "",
    }


def test_an_empty_optional_cell_can_be_filled_and_new_warnings_are_given(winter):
    trial = try_values(PPAC, winter, {"tier_sales-0-estimated_revenue": "1600"})
    assert trial["figures"][1]["after"] == "0.010000"  # (3,200 − 1,600) ÷ 80,000 − 0.01
    assert "over 10%" in trial["warnings"][0]


@pytest.mark.parametrize("text", ["lots", "1,5", "1e9", "NaN", "=1+1", "5%", "9" * 30, "1.2.3", "$"])
def test_text_that_is_not_a_number_is_refused(summer, text):
    with pytest.raises(BadValues) as refused:
        try_values(PPAC, summer, {AMOUNT: text})
    assert refused.value.errors[AMOUNT].startswith(
        f"2025-06 · Hydro · base · Energy: amount cannot be {text!r}: enter a"
    )


def test_every_bad_value_has_its_own_message(winter):
    factor = parameter(winter, "factor_of_adjustment")
    with pytest.raises(BadValues) as refused:
        try_values(PPAC, winter, {AMOUNT: "", SALES: "-1", factor: "0", KWH: "1" * 501, "power_costs-0-amount": "1"})
    errors = refused.value.errors
    assert "cannot be empty" in errors[AMOUNT]
    assert errors[SALES].endswith("it must be zero or more.")
    assert errors[factor].endswith("it must be a number above zero.")
    assert "longer than 500" in errors[KWH]
    assert "not a value that this calculation read" in errors["power_costs-0-amount"]


def test_the_mechanism_refuses_what_it_cannot_calculate(summer):
    with pytest.raises(CaseRefusal, match="must be above zero"):
        try_values(PPAC, summer, {KWH: ""})
