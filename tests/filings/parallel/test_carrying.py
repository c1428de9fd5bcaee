"""Mechanisms that take figures from earlier filings take them from the run's earlier months."""

from datetime import date

import pytest

from portal import clock
from tests.example_files import set_up_example, upload_datasets
from tests.examples import months, rdm
from tests.tariff_setup import change_batches, monthly_batches

MPA_ROWS = ("2025-05,mpa,general,0.002", "2025-08,mpa,general,0.002")


@pytest.fixture
def mpa(utility, staff):
    """May's amount is 80,000 - 78,000 = 2,000. August's is 1,000, and May's amount less the 1,500 billed for it."""
    recoveries = ["2025-02,general,80000,78000", "2025-05,general,50000,49000,,1500"]
    sales = [f"{month},general,1000000,1000000" for month in ("2025-05", "2025-08")]
    parameters = {"mpc_group[1]": "general"}
    inputs = {"mpc_recoveries": recoveries, "sales_forecast": sales, "service_classes": ["1"], "parameters": parameters}
    set_up_example(utility, staff, "mpa", **inputs)


def test_an_amount_that_the_sheet_lacks_is_carried_as_computed(mpa, compare):
    may, august = compare(*MPA_ROWS)
    assert (may.line.computed, august.line.computed) == ("0.00200", "0.00150")
    assert "carries figures from this run's Market Price Adjustment, May 2025" in august.trial.warnings[-1]
    assert not may.trial.warnings


def test_an_amount_in_the_sheet_is_carried_as_filed(mpa, compare):
    _, amount, august = compare(*MPA_ROWS, "2025-05,mpa_amount,General,2500")
    assert (amount.line.verdict, amount.line.dollars) == ("differs", "500.00")
    assert august.line.verdict == "matches"


def test_a_statement_filed_here_is_carried_before_the_sheet(mpa, office, compare):
    change_batches(office.utility, monthly_batches("2025-05", "2025-06"))
    with clock.set_to(date(2025, 5, 1)):
        office.finish("mpc", "2025-05", only=["mpa"])
    assert compare(*MPA_ROWS, "2025-05,mpa_amount,general,2500")[-1].line.computed == "0.00150"


def test_a_month_that_was_not_computed_is_named_by_those_after_it(mpa, compare):
    _, may = compare("2025-02,mpa,general,0.001", MPA_ROWS[0])
    assert "was not computed for 2025-02, so nothing is carried" in may.trial.warnings[0]


def test_a_year_end_takes_last_aprils_reconciliation_and_forecast(utility, staff, compare):
    set_up_example(utility, staff, "clean-energy", parameters={"bad_debt_rate": "0"})
    year = {
        "clean_energy_costs": ["2026-04,ZEC,120000"],
        "clean_energy_recoveries": [f"{month},10000,9900,actual" for month in months("2025-03", 13)],
        "sales_forecast": [f"{month},general,1,1000000" for month in months("2026-04", 12)],
    }
    upload_datasets(utility, staff, year)
    first, second = compare("2025-04,reconciliation,,900", "2026-04,reconciliation,,2100")
    assert (first.line.computed, second.line.computed) == ("500.00", "2100.00")  # 12 x 100 - 700; 12 x 100 + 900


def test_an_annual_rdm_allows_for_the_interim_rate_as_filed(utility, staff, compare):
    """An interim of February runs through May, so 0.003 x 1,000,000 kWh is pending beside the annual rate's 2,000."""
    set_up_example(utility, staff, "rdm-interim")
    billed = rdm()["rdm_billed"] + [f"{month},2,0" for month in months("2026-02", 3)]
    upload_datasets(utility, staff, rdm() | {"rdm_billed": billed})
    rows = ("2026-02,rdm_interim,residential,0.003", "2026-07,pending,residential,5000")
    _, annual = compare(*rows)
    assert annual.line.computed == "5000.00", annual.trial.refusal
