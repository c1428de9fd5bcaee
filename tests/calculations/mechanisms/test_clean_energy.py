from datetime import date

import pytest

from calculations import mechanisms
from calculations.engine.refusals import CaseRefusal
from tests.cases import FakeHistory, calculate, example, figures, rows_of
from tests.examples import months

NAME = "clean-energy"
RECOVERIES, SALES = rows_of(NAME, "clean_energy_recoveries"), rows_of(NAME, "sales_forecast")


def test_each_month_has_its_own_bad_debt_rate():
    # 9 × 200 + 3 × 300 − 1,000 + 300, and (120,000 × 1.02 + 2,000) ÷ 24,000,000
    assert figures(calculate(NAME)) == {"reconciliation": "2000.00", "clean_energy": "0.00518"}


def test_march_may_be_actual():
    actuals = [row.replace("forecast", "actual") for row in RECOVERIES]
    assert figures(calculate(NAME, clean_energy_recoveries=actuals))["reconciliation"] == "2000.00"


def test_a_first_year_reconciles_nothing_and_says_so():
    result = calculate(NAME, clean_energy_recoveries=["2024-03,5,1,actual"], clean_energy_carryover=None)
    assert figures(result) == {"reconciliation": "0.00", "clean_energy": "0.00510"}
    assert "no rows for 2024-04 to 2025-03" in result.warnings[0]


def test_the_rate_uses_the_unrounded_reconciliation():
    sales = [f"{month},general,1,1" for month in months("2025-04", 12)]
    got = figures(calculate(NAME, sales_forecast=sales, clean_energy_carryover=["2025-04,-1000,300.004"]))
    assert got == {"reconciliation": "2000.00", "clean_energy": "10366.66700"}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"period": "2025-05"}, "must be April; 2025-05 is not"),
        ({"period": "2016-04"}, "2017-04 or later"),
        ({"clean_energy_costs": None}, "clean_energy_costs has no rows for 2025-04"),
        ({"clean_energy_recoveries": RECOVERIES[:-1]}, "clean_energy_recoveries has no rows for 2025-03"),
        ({"clean_energy_recoveries": ["2024-04,1,1,forecast", *RECOVERIES[1:]]}, "has a forecast for 2024-04"),
        ({"clean_energy_carryover": None}, "clean_energy_carryover has no row for 2025-04"),
        ({"sales_forecast": SALES[:-1]}, "no row for the group sc6 in 2026-03"),
        ({"sales_forecast": SALES[:-2]}, "sales_forecast has no rows for 2026-03"),
        ({"parameters": {"bad_debt_rate": None}}, "bad_debt_rate.*2024-04-01"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(CaseRefusal, match=said):
        calculate(NAME, **changes)


def test_it_runs_from_one_aprils_eighth_batch_to_the_next():
    assert mechanisms.get(NAME).term(example(NAME)) == (date(2025, 4, 12), date(2026, 4, 11))


def next_april(march="2025-03,11000,9900,actual", **changes):
    history = FakeHistory()
    history.file(NAME, example(NAME))
    inputs = {
        "period": "2026-04",
        "clean_energy_costs": ["2026-04,ZEC,100"],
        "clean_energy_recoveries": [march, *(f"{month},100,100,actual" for month in months("2025-04", 12))],
        "sales_forecast": [f"{month},general,1,1000" for month in months("2026-04", 12)],
    }
    return history.calculate(NAME, example(NAME, **inputs | changes))


def test_the_carry_over_is_last_aprils_reconciliation_and_the_error_in_its_forecast():
    # 12 × 2 + 2,000 + 1,000 × 1.02
    assert figures(next_april())["reconciliation"] == "3044.00"


def test_a_typed_carry_over_gives_way_to_the_filing():
    result = next_april(clean_energy_carryover=["2026-04,2000.00,0"])
    assert figures(result)["reconciliation"] == "3044.00"
    assert len(result.warnings) == 1 and "forecast_true_up as 0" in result.warnings[0]


def test_after_a_filing_neither_its_forecast_nor_its_year_can_be_passed_over():
    with pytest.raises(CaseRefusal, match="no actual for 2025-03"):
        next_april("2025-03,11000,9900,forecast")
    with pytest.raises(CaseRefusal, match="must now be reconciled"):
        next_april(clean_energy_recoveries=None)
