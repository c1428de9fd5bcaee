"""The accounts of Rules 46.2 and 46.3, on the January actuals of the library's examples."""

from dataclasses import replace
from decimal import Decimal

import pytest

from calculations.definitions import compile_definition, example_case, library
from tests.definitions import figures_of


@pytest.mark.parametrize(
    ("rule", "account", "key", "owed", "billed", "figure", "unadjusted"),
    [
        ("rule-46-2", "legacy_balance", "", 3_547_000, 3_464_000, "legacy_left", 103_000),
        ("rule-46-2", "hydro_balance", "", -850_000, -880_000, "hydro_left", 30_000),
        ("rule-46-2", "discount_balance", "", -1_000_000, -990_000, "discount_left", -10_000),
        ("rule-46-3", "hedge_balance", "WEST", 200_000, 250_000, "hedge_carried[WEST]", -140_000),
        ("rule-46-3", "market_balance", "WEST", 570_000, 90_000, "market_amount[WEST]", 580_000),
        ("rule-46-3", "hourly_balance", "", 180_000, 110_000, "hourly_amount", 190_000),
        ("rule-46-3", "non_hourly_balance", "", 1_000_000, 400_000, "non_hourly_amount", 1_050_000),
    ],
)
def test_a_month_is_booked_and_its_adjustment_reaches_the_factor(rule, account, key, owed, billed, figure, unadjusted):
    clause = compile_definition(library.entries()[rule].definition)
    example = clause.definition.examples[0]
    rows = {
        **example.rows,
        "account_adjustments": f"month,account,key,amount,reason\n2026-01,{account},{key},-700,Ordered refund",
    }
    march = clause.calculate(example_case(clause, replace(example, rows=rows)))
    assert Decimal(figures_of(march)[figure]) == unadjusted - 700

    rows = {name: text.replace("2026-03", "2026-01") for name, text in rows.items()}
    rows["opening_balances"] = f"month,account,key,balance\n2026-01,{account},{key},5000"
    keeper = clause.accounting(next(each for each in clause.accounts if each.name == account))
    (month,) = keeper.calculate(example_case(clause, replace(example, period="2026-01", rows=rows))).accounts
    assert (month.owed.value, month.billed.value, month.closing.value) == (owed, billed, 4300 + owed - billed)
