"""A definition's accounts."""

from decimal import ROUND_HALF_UP, Decimal

import pytest

from calculations.analysis.attribution import attribute
from calculations.engine.explanation import explain
from portal.refusal import Refusal
from tests.definitions import account_inputs, account_text, calculated, case_for, compiled, figures_of

# Each month bills the rate that the month before's balance set.
FEEDBACK = """
datasets.costs.columns.amount = {}
accounts.fund = { owed = "costs.amount", billed = "rate * 100", interest = "fund.opening * 1%" }
steps.rate = { formula = "fund.opening / 100", places = 1 }
"""
ROWS = {
    "costs": "month,amount\n2025-01,50.005\n2025-02,70\n2025-03,10",
    "opening_balances": "month,account,balance\n2025-01,fund,104",
    "account_adjustments": "month,account,amount,reason\n2025-02,fund,-20,Refund\n2025-02,fund,5,Correction",
}


def amounts(month):
    return [Decimal(step.value.numerator) / step.value.denominator for step in month[3:]]


def test_months_follow_one_another():
    result = calculated(FEEDBACK, **ROWS)
    assert [amounts(month) for month in result.accounts] == [
        list(map(Decimal, ["104", "50.01", "100", "0", "1.04", "55.05"])),
        list(map(Decimal, ["55.05", "70", "60", "-15", "0.55", "50.60"])),
    ]
    assert figures_of(result) == {"rate": "0.5"}


def test_a_later_opening_balance_starts_it_again_and_needs_nothing_earlier():
    rows = {"opening_balances": ROWS["opening_balances"] + "\n2025-03,fund,300"}
    assert figures_of(calculated(FEEDBACK, **rows)) == {"rate": "3.0"}


def test_it_is_worked_out_through_any_month_without_a_rate():
    mechanism = compiled(FEEDBACK + "filing.months = [7]")
    standing_in, case = mechanism.accounting(mechanism.accounts[0]), case_for(mechanism, **ROWS)
    result = standing_in.calculate(case)
    assert (result.figures, amounts(result.accounts[-1])[-1]) == ([], Decimal("11.11"))
    needs = {(need.dataset.name, need.months is None) for need in standing_in.needs(case.period, case.parameters)}
    assert {("costs", True), ("opening_balances", True), ("account_adjustments", True)} <= needs


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"opening_balances": "month,account,balance\n2025-04,fund,1"}, "opening_balances has no balance"),
        ({"account_adjustments": "month,account,amount,reason\n2025-02,fnud,1,x"}, "unknown account: 'fnud'"),
        ({"account_adjustments": "month,account,key,amount,reason\n2025-02,fund,SC1,1,x"}, "It has no keys"),
        ({"costs": "month,amount\n2025-02,70"}, "costs has no rows for 2025-01"),
    ],
)
def test_refusals(rows, words):
    with pytest.raises(Refusal, match=words):
        calculated(FEEDBACK, **ROWS | rows)


def test_a_circle_that_only_the_month_reveals_is_refused():
    with pytest.raises(Refusal, match=r"in a circle: rate \(2025-03\) → fund.billed \(2025-03\)"):
        calculated(FEEDBACK.replace("fund.opening / 100", "IF(MONTH(M) = 3, fund.closing[LAST(3)], 0)"), **ROWS)


def test_thirty_years_agree_with_a_plain_loop_and_can_be_explained():
    mechanism, inputs = compiled(account_text()), account_inputs(360, 1)
    result, balance = mechanism.calculate(case_for(mechanism, **inputs)), Decimal("-15.25")

    def cents(value):
        return value.quantize(Decimal("0.01"), ROUND_HALF_UP)

    for cost, bill in zip(inputs["costs"].split()[1:], inputs["billing"].split()[1:], strict=True):
        change = cents(Decimal(cost.split(",")[1]) * Decimal("0.0203")) - Decimal(bill.split(",")[2])
        balance += change + cents((balance + change / 2) * Decimal("0.0435") / 12)
    assert amounts(result.accounts[-1])[-1] == balance
    assert len(explain(result)["nodes"]) > 6 * 360
    dearer = inputs | {"parameters": inputs["parameters"] | {"interest_rate": "5%"}}
    (figure,) = attribute(mechanism, result, mechanism.calculate(case_for(mechanism, **dearer)))["figures"]
    assert figure["lines"][0]["source"] == "interest_rate"


def test_names_that_sound_like_a_sum_are_read_as_data():
    result = calculated(
        """accounts.balance = {}
steps.total = { formula = "balance.closing + FILED(total[M-1])", places = 2 }""",
        filed="month,figure,value\n2025-02,a,100\n2025-02,b,200\n2025-02,total,300",
        opening_balances="month,account,balance\n2025-03,balance,20",
        account_adjustments="month,account,amount,reason\n"
        "2025-03,balance,1,Total\n2025-03,balance,2,Opening balance\n,,3,Total",
    )
    assert figures_of(result) == {"total": "323.00"}


@pytest.mark.parametrize(
    ("billed", "column", "corrections"),
    [("costs.amount", "amount", "billed"), ("costs.amount / 2", None, "billed"), ("rate * 100", None, "adjustment")],
)
def test_an_account_says_how_it_takes_a_correction(billed, column, corrections):
    text = f"""datasets.costs.columns.amount = {{}}
    steps.rate = {{ formula = "costs.amount / 100", places = 2 }}
    accounts.fund.billed = "{billed}"
    """
    (account,) = compiled(text).accounts
    assert (account.billed and account.billed.column, account.corrections) == (column, corrections)
    assert (account.balances.name, account.adjustments.name) == ("opening_balances", "account_adjustments")
