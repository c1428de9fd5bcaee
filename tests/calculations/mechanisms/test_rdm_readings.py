"""The RDM under other readings than its defaults."""

from datetime import date

import pytest

from calculations import mechanisms
from calculations.engine.months import Month, months_text
from calculations.engine.parameters import Parameters
from calculations.mechanisms.common.rule_7 import years
from tests.cases import calculate, figures, parameter_rows, refusal
from tests.examples import months


@pytest.mark.parametrize(
    ("parameters", "interest"),
    [
        ({"interest_balance": "opening"}, "914.40"),  # 1% of 44,000, then of 47,440
        ({"interest_tax_rate": "25%"}, "707.56"),  # 0.75% of 45,500, then of 48,841.25
        ({"interest_balance": "opening", "interest_tax_rate": "25%"}, "684.98"),  # of 44,000, then of 47,330
        ({"interest_balance@2026-04-01": "opening"}, "929.55"),  # 1% of 45,500, then of 47,455
    ],
)
def test_interest(parameters, interest):
    result = calculate("rdm", parameters)
    assert figures(result)["interest[residential]"] == interest
    assert any("unless the parameters say otherwise" in each.text for each in result.assumptions)


def test_a_rate_can_take_effect_in_august():
    forecast = [f"{month},{units}" for month in months("2026-05", 15) for units in ("residential,1000000", "2,,5000")]
    august, rates = {"rdm_effective_month": "8"}, ["residential,annual,0.001,2025-08,2026-07"]
    result = calculate("rdm", august, period="2026-08", delivery_forecast=forecast, rdm_rates=rates)
    # May to July are still to be billed: (50,944.55 − 3,000) ÷ 12,000,000
    assert figures(result)["rdm[residential]"] == "0.003995"
    assert mechanisms.get("rdm").term(result.case) == (date(2026, 8, 1), date(2027, 7, 31))
    assert not any("July" in each.text for each in result.assumptions)
    assert "must be August; 2026-07 is not. The nearest are 2025-08 and 2026-08" in refusal("rdm", august)


def test_an_interim_follows_the_rate_year():
    got = figures(calculate("rdm-interim", {"rate_year_start": "8"}))
    assert (got["variance[residential]"], got["months"]) == ("8000.00", "9")  # August and September; to July


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (
            {"rate_year_start@2026-01-01": "1"},
            {"2025-07": "2024-05 to 2025-04", "2026-07": "2025-05 to 2025-12", "2027-07": "2026-01 to 2026-12"},
        ),
        (
            {"rdm_effective_month@2026-01-01": "8"},
            {"2025-07": "2024-05 to 2025-04", "2026-08": "2025-05 to 2026-04", "2027-08": "2026-05 to 2027-04"},
        ),
        (
            {"rdm_effective_month@2026-08-01": "8"},
            {
                "2025-07": "2024-05 to 2025-04",
                "2026-07": "2025-05 to 2026-04",
                "2026-08": "",
                "2027-08": "2026-05 to 2027-04",
            },
        ),
    ],
)
def test_a_change_of_month_reconciles_every_month_once(values, expected):
    parameters, rdm = Parameters(parameter_rows(values), Month(2026, 1)), mechanisms.get("rdm")
    periods = [month for month in months("2025-01", 36) if rdm.has_period(month, parameters)]
    assert {str(period): months_text(years.reconciled(period, parameters)) for period in periods} == expected


def test_a_second_statement_for_one_rate_year_is_refused():
    message = refusal("rdm", {"rdm_effective_month@2026-08-01": "8"}, period="2026-08")
    assert "No Rate Year has ended since the annual statement for July 2026" in message
