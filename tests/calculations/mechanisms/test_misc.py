import pytest

from tests.cases import calculate, figures, published, refusal


def test_costs_less_offsets_with_both_allowances():
    # 100,000 × 1.02 ÷ 80,000,000 = 0.001275
    assert figures(calculate("misc")) == {"misc_amount": "102000.00", "misc": "0.00128"}


def test_a_benefit_is_a_credit_on_the_unrounded_amount():
    result = calculate("misc", misc_costs=["2025-02,Hydro,generation,1.00,1.33"], delivery_sales=["2025-03,1"])
    assert figures(result) == {"misc_amount": "-0.34", "misc": "-0.33660"}


@pytest.mark.parametrize("kind", ["ancillary", "esco_ancillary"])
def test_ancillary_charges_have_their_years(kind):
    for day in ("2002-02-01", "2007-06-30"):
        assert figures(calculate("misc", misc_costs=[f"2025-02,Rebill,{kind},100,,{day}"]))["misc_amount"] == "102.00"
    for day in ("2002-01-31", "2007-07-01", ""):
        said = refusal("misc", misc_costs=[f"2025-02,Rebill,{kind},100,,{day}"])
        assert "from 2002-02-01 to 2007-06-30" in said and "Rebill (misc_costs.csv, row 2)" in said
        assert (day or "no incurred date") in said


def test_other_months_are_ignored_even_when_they_are_wrong():
    costs = ["2025-01,Contracts,ipp,100", "2025-02,Rebill,ancillary,5"]
    assert figures(calculate("misc", {"cost_lag_months": "2"}, misc_costs=costs))["misc_amount"] == "102.00"


def test_refusals():
    assert "misc_costs has no rows for 2025-02" in refusal("misc", misc_costs=None)
    assert "delivery_sales has no rows for 2025-03" in refusal("misc", delivery_sales=["2025-02,1"])
    assert "delivery_sales kwh (2025-03) comes to 0" in refusal("misc", delivery_sales=["2025-03,0"])
    assert "working_capital_rate" in refusal("misc", {"working_capital_rate": None})


def test_every_delivery_customer_pays():
    rate = published("misc")["misc"]
    assert (rate.service_classes, rate.usage.full_service_only) == (["1", "2", "6"], False)
    assert rate.figure.billed_on == 80_000_000
