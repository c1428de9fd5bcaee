import pytest

from calculations import mechanisms
from calculations.engine.refusals import CaseRefusal
from tests.cases import calculate, figures, published, refusal, rows_of

COSTS = rows_of("ppac", "power_costs")
SUMMER = {"winter_months": "none"}


def test_winter_has_two_rates():
    # (0.06 − 0.016) × 1.05, and ((320,000 − 63,200) ÷ 10,950,000 − 0.016) × 1.05
    result = calculate("ppac")
    assert figures(result) == {"supplemental_ppac": "0.046200", "base_ppac": "0.007825"}
    assert result.warnings == []


def test_summer_has_one_and_needs_no_tier_sales():
    # (320,000 ÷ 12,000,000 − 0.016) × 1.05
    assert figures(calculate("ppac", SUMMER, tier_sales=None)) == {"ppac": "0.011200"}


@pytest.mark.parametrize(
    ("period", "before", "winter"),
    [("2025-04", "2025-03", True), ("2025-05", "2025-04", False), ("2025-10", "2025-09", False),
     ("2025-11", "2025-10", True)],
)  # fmt: skip
def test_the_season_is_that_of_the_bills_and_not_of_the_costs(period, before, winter):
    costs = [row.replace("2024-12", before) for row in COSTS]
    result = calculate("ppac", period=period, power_costs=costs, tier_sales=[f"{before},1000000"])
    assert ("base_ppac" in figures(result)) == winter


@pytest.mark.parametrize(("amount", "rate"), [("160005", "0.000001"), ("159995", "-0.000001"), ("159996", "0.000000")])
def test_ties_go_away_from_zero_and_zero_has_no_sign(amount, rate):
    costs = [f"2024-12,NYPA,base,Energy,{amount},10000000"]
    assert figures(calculate("ppac", SUMMER | {"factor_of_adjustment": "1"}, power_costs=costs)) == {"ppac": rate}


def test_tier_revenue_uses_the_rounded_supplemental_rate():
    # At two places it is 0.05, so the revenue is 67,000 and not 63,200.
    assert calculate("ppac", {"places": "2"}).step("Revenue above the tier").value == 67_000


@pytest.mark.parametrize(("revenue", "base", "warns"), [("69520", "0.007219", False), ("101000", "0.004200", True)])
def test_an_entered_revenue_is_used_and_warned_of_past_ten_percent(revenue, base, warns):
    result = calculate("ppac", tier_sales=[f"2024-12,1000000,{revenue}"])
    assert figures(result)["base_ppac"] == base
    assert any("distribution revenue" in warning for warning in result.warnings) == warns


def test_a_winter_with_no_supplemental_power_has_the_summer_rate_and_a_warning():
    result = calculate("ppac", power_costs=COSTS[:2], tier_sales=None)
    assert figures(result) == {"ppac": "0.004200"}
    assert "summer formula" in result.warnings[0]
    assert "ppac-no-supplemental" in [assumption.code for assumption in result.assumptions]


def test_a_thin_supplemental_month_and_repeated_kwh_are_warned_of():
    assert "thin" in calculate("ppac", tier_sales=["2024-12,1904762"]).warnings[0]
    assert calculate("ppac", tier_sales=["2024-12,1904761"]).warnings == []
    repeated = calculate("ppac", power_costs=[*COSTS, "2024-12,Grid,base,Wheeling,1.00,10000000"])
    assert "same 10,000,000 kWh" in repeated.warnings[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"power_costs": ["2024-11,NYPA,base,Energy,1,1"]}, "power_costs has no rows for 2024-12. It holds 2024-11"),
        ({"tier_sales": None}, "tier_sales has no rows for 2024-12"),
        ({"power_costs": [*COSTS[:2], "2024-12,Market,supplemental,Demand,5.00"]}, "both, or neither"),
        ({"power_costs": [*COSTS[:2], "2024-12,Market,supplemental,Energy,0,5"]}, "both, or neither"),
        ({"power_costs": COSTS[1:2]}, r"power_costs kwh \(2024-12\) comes to 0"),
        ({"tier_sales": ["2024-12,12000000"]}, "comes to -600,000.*tier_sales"),
        ({"parameters": {"base_cost_sales": None}}, "base_cost_sales.*no value in force on 2025-01-01"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(CaseRefusal, match=said):
        calculate("ppac", **changes)


def test_who_pays():
    rates = published("ppac")
    assert list(rates["supplemental_ppac"].service_classes) == ["1"]
    assert rates["supplemental_ppac"].usage.above_kwh == rates["base_ppac"].usage.up_to_kwh == "1500"
    assert rates["base_ppac"].service_classes == ["1", "2"]


def test_only_publishing_needs_to_know_who_pays():
    result = calculate("ppac", {"tier_class": None, "exempt_classes": None})
    with pytest.raises(CaseRefusal, match="exempt_classes"):
        mechanisms.get("ppac").publish(result)
    assert "factor_of_adjustment" in refusal("ppac", {"factor_of_adjustment": "0"})


def test_a_rate_knows_the_sales_that_it_is_billed_on():
    above, others = calculate("ppac", {"factor_of_adjustment": "1.2"}).figures
    assert (above.billed_on, others.billed_on) == (1_000_000, 9_000_000)


def test_costs_can_lag_by_two_months():
    changes = {"period": "2025-02"}
    result = calculate("ppac", {"ppac_lag_months": "2"}, **changes)
    assert figures(result) == {"supplemental_ppac": "0.046200", "base_ppac": "0.007825"}
    assert mechanisms.get("ppac").publish(result).facts[0].value == "December 2024"
    assert "no rows for 2025-01" in refusal("ppac", {"ppac_lag_months@2025-03-01": "2"}, **changes)


def test_the_average_can_be_rounded_before_the_factor():
    # 320,000 ÷ 12,000,000 is 0.0267 at four places, and (0.0267 − 0.016) × 1.05 = 0.011235.
    assert figures(calculate("ppac", SUMMER | {"average_cost_places": "4"})) == {"ppac": "0.011235"}


def test_a_run_names_a_reading_only_once_it_has_a_value():
    def named(parameters):
        return {parameter.name for parameter in calculate("ppac", parameters).case.parameters.used}

    assert named({"ppac_lag_months": "1"}) - named({}) == {"ppac_lag_months"}
