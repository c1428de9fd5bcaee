"""How an adjustment reaches each built-in's rate. test_five_years.py follows the money over time."""

from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.refusals import CaseRefusal
from tests.cases import calculate, example, figures, refusal

MPA = {
    "mpa__opening_balances": ["2025-02,supply_cost,general,500", "2025-02,supply_cost,sc6,0"],
    "mpa__account_adjustments": ["2025-02,supply_cost,general,-1200,Ordered refund"],
}
RDM = {
    "rdm__opening_balances": ["2025-05,decoupling,residential,12000", "2025-05,decoupling,2,0"],
    "rdm__account_adjustments": ["2026-04,decoupling,residential,-2000,Ordered refund"],
}


@pytest.mark.parametrize("name", ["rdm", "rdm-interim"])
def test_both_revisions_of_the_rdm_give_the_same_figures(name):
    assert figures(mechanisms.BUILT_IN.revision(name, 1).calculate(example(name))) == figures(calculate(name))


def test_the_rdm_refunds_an_adjustment_with_half_a_months_interest():
    before, after = (Decimal(figures(calculate("rdm", **rows))["amount[residential]"]) for rows in ({}, RDM))
    assert after - before == -2010


def test_the_tracker_follows_the_account():
    april = mechanisms.get("rdm-interim").tracker.report(example("rdm", **RDM, period="2026-04")).classes["residential"]
    closing = figures(calculate("rdm", **RDM))["closing_balance[residential]"]
    assert (april[-1].adjustment, april[-1].balance) == (-2000, Decimal(closing))


def test_an_rdm_account_opened_within_the_year_takes_over_from_that_month():
    opened = {"rdm__opening_balances": ["2026-04,decoupling,residential,100000", "2026-04,decoupling,2,0"]}
    # April adds 4,000 − 1,000, and 1% of 101,500.
    assert figures(calculate("rdm", **opened))["closing_balance[residential]"] == "104015.00"


def test_the_mpa_refunds_an_adjustment_and_prints_it():
    result = calculate("mpa", **MPA)
    assert (figures(result)["mpa_amount[general]"], figures(result)["mpa_amount[sc6]"]) == ("1200.00", "-250.00")
    printed = [fact[:4] for fact in mechanisms.get("mpa").publish(result).facts]
    assert ("Adjustments and restated months", "-1,200.00", "$", "general") in printed


def test_an_adjustment_with_no_opening_balance_draws_a_warning():
    result = calculate("mpa", **{**MPA, "mpa__opening_balances": None})
    assert figures(result) == figures(calculate("mpa")) and "is not counted" in result.warnings[0]


@pytest.mark.parametrize(("name", "rows"), [("mpa", MPA), ("rdm", RDM)])
def test_each_key_needs_a_balance(name, rows):
    balances = f"{name}__opening_balances"
    assert "Enter one, even if it is zero" in refusal(name, **{balances: rows[balances][:1]})


def test_a_forecast_march_sets_the_rate_but_is_no_month_of_the_account():
    kept, mechanism = {"clean-energy__opening_balances": ["2025-02,clean_energy,,1000"]}, mechanisms.get("clean-energy")
    assert figures(calculate("clean-energy", **kept))["reconciliation"] == "1600.00"
    with pytest.raises(CaseRefusal, match="only a forecast for 2025-03"):
        mechanism.accounting(mechanism.accounts[0]).calculate(example("clean-energy", **kept, period="2025-03"))


def test_an_rdm_balance_that_is_not_the_one_filed_draws_a_warning():
    def doubts(**rows):
        return [each for each in calculate("rdm", **RDM, **rows).warnings if "opening balance" in each]

    assert doubts() == []
    (warning,) = doubts(rdm_opening=["2025-05,residential,11000"])
    assert "with 12,000.00, which is used" in warning and "gives 11,000.00" in warning


def test_the_mpas_third_month_takes_what_else_the_opening_balance_holds():
    rows = {
        "mpc_recoveries": [f"{month},general,1000,1000,100,100" for month in ("2024-12", "2025-01", "2025-02")],
        "sales_forecast": ["2025-05,general,1000,1000"],
    }
    agreeing, more = (
        calculate("mpa", **rows, mpa__opening_balances=[f"2024-12,supply_cost,general,{each}"]) for each in (300, 350)
    )
    assert (figures(agreeing)["mpa_amount[general]"], agreeing.warnings) == ("0.00", [])
    assert figures(more)["mpa_amount[general]"] == "50.00" and "were to collect 300.00" in more.warnings[0]
