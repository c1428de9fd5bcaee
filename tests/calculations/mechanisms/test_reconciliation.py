"""The PPAC's account and its yearly surcharge. The fiscal year here ends with November."""

from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.refusals import CaseRefusal
from tests.cases import calculate, example, figures, published, refusal, rows_of

PPAC = mechanisms.get("ppac")
YEAR = {"fiscal_year_start": "12", "reconciliation_months": "1 2"}
COSTS = ["2024-09,NYPA,base,Energy,200000.00,10000000", "2024-10,NYPA,base,Energy,230000.00,10000000"]
KEPT = {
    "power_costs": [*COSTS, *rows_of("ppac", "power_costs")],
    "ppac_billed": ["2024-10,38000.00,9000000", "2024-11,70000.00,9200000,1000.00"],
    "ppac_sales_forecast": ["2025-01,10000000", "2025-02,6000000"],
    "ppac__opening_balances": ["2024-10,power_cost,,500.00"],
    "ppac__account_adjustments": ["2024-11,power_cost,,-100.00,Ordered refund"],
}
# October: 200,000 − 153,000 − 38,000 = 9,000. November: 230,000 − 156,400 − 1,000 − 70,000 − 100 = 2,500.


def closings(period, parameters=None, **changes):
    case = example("ppac", parameters, **{**KEPT, **changes}, period=period)
    return [month.closing.value for month in PPAC.accounting(PPAC.accounts[0]).calculate(case).accounts]


def test_the_account_is_cost_less_what_base_rates_and_the_ppac_recovered():
    assert closings("2024-11") == [9500, 12000]


def test_without_a_sales_level_base_cost_the_factor_gives_it():
    assert closings("2024-10", {"base_cost_sales": None}) == [500 + 200000 - 151200 - 38000]


def test_a_change_of_lag_counts_no_cost_twice():
    assert closings("2024-11", {"ppac_lag_months@2024-11-01": "2"}) == [9500, 12000 - 230000]


def test_the_surcharge_is_apart_from_both_winter_charges():
    plain, found = figures(calculate("ppac")), figures(calculate("ppac", YEAR, **KEPT))
    assert found == {
        **plain,
        "reconciliation_balance": "12000.00",
        "surcharge": "0.000750",
        **{f"{name}_with_surcharge": str(Decimal(rate) + Decimal("0.00075")) for name, rate in plain.items()},
    }
    rates = published("ppac", YEAR, **KEPT)
    assert list(rates) == ["supplemental_ppac", "base_ppac", "surcharge"]
    assert (rates["surcharge"].service_classes, rates["surcharge"].usage.tier_classes) == (["1", "2"], ())
    assert len({rate.line for rate in rates.values()}) == 3


def test_the_statement_derives_it_and_shows_it_as_assumed():
    result = calculate("ppac", YEAR, **KEPT)
    facts = [fact[:2] for fact in PPAC.publish(result).facts]
    assert facts[facts.index(("Supplemental PPAC without the surcharge", "0.046200")) + 2 : -1] == [
        ("The surcharge reconciles the bills of", "October 2024 to November 2024"),
        ("Balance brought forward", "500.00"),
        ("Plus the cost of power", "430,000.00"),
        ("Less the cost recovered in other rates", "310,400.00"),
        ("Less the PPAC and surcharge billed", "108,000.00"),
        ("Plus adjustments", "-100.00"),
        ("To collect or (if negative) refund, at the end of November 2024", "12,000.00"),
        ("Spread over the bills of", "January 2025 to February 2025"),
        ("Estimated sales in the months of the surcharge", "16,000,000"),
        ("Reconciliation surcharge or (if negative) credit", "0.000750"),
        ("Supplemental PPAC with the surcharge", "0.046950"),
    ]
    assert "ppac-reconciliation" in [each.code for each in result.assumptions]


def test_a_balance_brought_in_at_the_years_start_is_a_credit_on_last_years_sales():
    brought = {"ppac__opening_balances": ["2024-12,power_cost,,-8000"], "ppac_billed": ["2024-01,0,5000000"]}
    result = calculate("ppac", YEAR, **brought, ppac_sales_forecast=["2025-02,3000000"])
    assert figures(result)["surcharge"] == "-0.001000"
    assert "Balance brought forward" not in [fact.label for fact in PPAC.publish(result).facts]


def test_there_is_none_in_other_months_or_without_an_account():
    plain = figures(calculate("ppac"))
    assert figures(calculate("ppac", {**YEAR, "reconciliation_months": "2"}, **KEPT)) == plain
    unopened = calculate("ppac", YEAR)
    assert figures(unopened) == plain and "no opening balance by December 2024" in unopened.warnings[0]
    with pytest.raises(CaseRefusal, match="has no balance"):
        closings("2024-11", ppac__opening_balances=None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ppac_billed": KEPT["ppac_billed"][:1]}, "ppac_billed has no rows for 2024-11"),
        ({"ppac_billed": ["2024-10,38000.00"]}, "ppac_billed has no kwh for 2024-10"),
        ({"ppac_sales_forecast": ["2025-01,1"]}, "ppac_sales_forecast has no row for 2025-02"),
        ({"ppac__opening_balances": ["2024-10,power,,0"]}, "unknown account: 'power'"),
    ],
)
def test_what_is_missing_is_named(changes, message):
    assert message in refusal("ppac", YEAR, **{**KEPT, **changes})


BY_CLASS = ["2024-10,30000.25,7000000,,1", "2024-10,7999.75,2000000,,SC 2"]
BY_CLASS += ["2024-11,50000,6000000,,1", "2024-11,20000,3200000,,2", "2024-11,0,,1000.00,8"]


def test_rows_by_class_come_to_what_their_totals_do():
    assert closings("2024-11", ppac_billed=BY_CLASS) == [9500, 12000]
    assert closings("2024-11", ppac_billed=[KEPT["ppac_billed"][0], *BY_CLASS[2:]]) == [9500, 12000]
    last_year = ["2024-02,0,4000000,,1", "2024-02,0,1000000,,2"]
    changes = {"ppac_billed": [*last_year, *BY_CLASS], "ppac_sales_forecast": ["2025-01,10000000"]}
    assert figures(calculate("ppac", YEAR, **{**KEPT, **changes}))["surcharge"] == "0.000800"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-10,38000,9000000", "has rows by class for 2024-10, and also a row with no class"),
        ("2024-10,38000,9000000,,All", "unknown service_class: 'All'"),
        ("2024-10,7999.75,,,2", "has no kwh for SC 2 in 2024-10"),
        ("2024-10,0,500000,,8", "which pays no PPAC"),
    ],
)
def test_rows_by_class_that_would_miscount_are_refused(row, message):
    assert message in refusal("ppac", YEAR, **{**KEPT, "ppac_billed": [BY_CLASS[0], row, *BY_CLASS[2:]]})
