"""Rule 43's account beside its statement, on the library's example of the third month over the cap."""

from dataclasses import replace

from calculations.definitions import compile_definition, example_case, library
from tests.definitions import figures_of

TRA = compile_definition(library.entries()["rule-43"].definition)
EXAMPLE = TRA.definition.examples[-1]
REFUND = {"account_adjustments": "month,account,amount,reason\n2025-09,deferral,-500000,Ordered refund"}


def test_a_month_owes_its_own_shortfall_and_the_return_on_what_was_deferred():
    rows = {
        "opening_balances": "month,account,balance\n2025-09,deferral,1000000",
        "filed": "month,figure,value\n2025-08,deferred,400000",
    }
    keeper = TRA.accounting(TRA.accounts[0])
    case = example_case(TRA, replace(EXAMPLE, period="2025-09", rows={**EXAMPLE.rows, **rows, **REFUND}))
    (month,) = keeper.calculate(case).accounts
    # 1,000,000 + (10,000,000 - 3,000,000) - 5,900,000 - 500,000 + 1% of 400,000
    assert (month.interest.value, month.closing.value) == (4000, 1604000)


def test_an_adjustment_reaches_the_statement_two_months_on():
    result = TRA.calculate(example_case(TRA, replace(EXAMPLE, rows={**EXAMPLE.rows, **REFUND})))
    assert figures_of(result)["balance"] == "8620000.00"  # the example's 9,120,000, less the refund
