from decimal import Decimal

import pytest

from calculations.analysis import attribution
from calculations.analysis.attribution import attribute
from calculations.mechanisms.ppac import MECHANISM as PPAC
from tests.made_up import TOLL, purchases, toll

COST, KWH = "Purchased power costs: amount", "Purchased power costs: kWh"


def moved(earlier, present, name="ppac"):
    mechanism = TOLL if present.mechanism == "toll" else PPAC
    return next(figure for figure in attribute(mechanism, earlier, present)["figures"] if figure["name"] == name)


def amounts(figure):
    return {line["label"]: line["amount"] for line in figure["lines"]}


def test_inputs_are_compared_across_months_and_share_what_they_do_together():
    figure = moved(purchases("2025-06", "3000", "100000"), purchases("2025-07", "5000", "200000"))
    assert (figure["before"], figure["value"], figure["change"]) == ("0.020000", "0.015000", "-0.005000")
    # Cost adds 0.02 at the old kWh and 0.01 at the new; kWh takes off 0.015 at the old cost and 0.025 at the new.
    assert [(line["label"], line["amount"]) for line in figure["lines"]] == [(KWH, "-0.020000"), (COST, "0.015000")]
    assert figure["lines"][1] == {
        **{"kind": "dataset", "source": "power_costs", "label": COST},
        **{"detail": "From $3,000 to $5,000", "amount": "0.015000"},
    }


def three_causes():
    return purchases("2025-07", "3000", "100000"), purchases("2025-07", "6000", "200000", factor_of_adjustment="2")


def test_three_causes_get_their_shapley_values():
    # Cost: 0.03 alone, 0.015 after kWh, 0.06 after the factor and 0.03 after both, weighed 2:1:1:2.
    # kWh: -0.015, -0.03, -0.03 and -0.06. The factor: 0.02, 0.05, 0.005 and 0.02.
    assert amounts(moved(*three_causes())) == {COST: "0.032500", KWH: "-0.035000", "Factor of adjustment": "0.022500"}
    assert attribute(PPAC, *three_causes())["method"].startswith("Shapley method")


def test_where_every_order_is_too_slow_two_are_used_and_named(monkeypatch):
    monkeypatch.setattr(attribution, "MOST_BLENDS", 1)
    assert amounts(moved(*three_causes())) == {COST: "0.030000", KWH: "-0.030000", "Factor of adjustment": "0.020000"}
    assert attribute(PPAC, *three_causes())["method"].startswith("Two-way step method")


def test_a_figure_that_did_not_move_has_no_lines():
    figure = moved(purchases("2025-06", "3000", "100000"), purchases("2025-07", "3000.00", "100000"))
    assert (figure["change"], figure["lines"]) == ("0.000000", [])


def test_rounding_has_its_own_line():
    figure = moved(purchases("2025-07", "3000.04", "100000"), purchases("2025-07", "3000.06", "100000"))
    assert amounts(figure) == {COST: "0.000000", "Rounding": "0.000001"}


def test_summer_to_winter_is_a_change_of_formula():
    summer = purchases("2025-10", "3000", "100000")
    winter = purchases("2025-11", "1200", "60000", supplemental=("2000", "40000"), tier_kwh="20000")
    # Winter's formula on October's 3,000: (3,000 − 20,000 × 0.05) ÷ 80,000 − 0.01 = 0.015, against summer's 0.02.
    base = moved(summer, winter, "base_ppac")
    assert (base["compared_with"], base["change"]) == ("PPAC", "-0.002500")
    assert amounts(base) == {COST: "0.002500", "Change of formula": "-0.005000"}
    assert amounts(moved(summer, winter, "supplemental_ppac")) == {"Change of formula": "0.020000"}

    back = attribute(PPAC, winter, summer)
    assert [figure["compared_with"] for figure in back["figures"]] == ["Base PPAC"]
    assert [figure["name"] for figure in back["dropped"]] == ["supplemental_ppac"]


def test_inputs_that_cannot_be_mixed_are_given_together():
    thin = purchases("2025-01", "100", "6000", supplemental=("200", "4000"), tier_kwh="2000")
    large = purchases("2025-02", "1500", "60000", supplemental=("2000", "40000"), tier_kwh="20000")
    figure = moved(thin, large, "base_ppac")  # 10,000 kWh bought less 20,000 sold above the tier
    assert [(line["kind"], line["amount"]) for line in figure["lines"]] == [("together", "0.006250")]


def test_hourly_inputs_are_told_apart_from_the_calendar():
    # 21 weekdays in August 2025 and 22 in September: 12 more peak hours at 2.50, then all 264 at 0.10 more.
    figure = moved(toll("2025-08", kwh="0.25"), toll("2025-09", kwh="0.25", lbmp="600"), "peak_cost")
    assert amounts(figure) == {"Day-ahead prices": "26.40", "Calendar": "30.00"}


def test_a_new_row_is_put_down_to_its_dataset():
    figure = moved(toll(fees=[("a", "10")]), toll(fees=[("a", "11"), ("b", "5")]), "fee_total")
    assert amounts(figure) == {"Fees": "1.00", "Fees: rows added or dropped": "5.00"}


def test_a_figure_with_no_forerunner_is_listed_as_added():
    report = attribute(TOLL, toll(), toll(kwh="1"))
    assert [figure["name"] for figure in report["added"]] == ["energy", "peak_cost"]


def test_a_change_of_places_is_rounding():
    figure = moved(purchases("2025-07", "3000.40", "100000"), purchases("2025-07", "3000.40", "100000", places="4"))
    assert Decimal(amounts(figure)["Rounding"]) == Decimal(figure["change"]) == Decimal("-0.000004")


def test_results_of_two_mechanisms_cannot_be_compared():
    with pytest.raises(ValueError, match="those of ppac"):
        attribute(PPAC, toll(), purchases("2025-07", "3", "100"))
