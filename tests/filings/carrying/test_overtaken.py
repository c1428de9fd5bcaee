"""Data that the tariff expects to come later does not mark a filed statement as restated. A changed actual does."""

from calculations.engine.months import Month
from calculations.runs.freshness import restatement
from portal import clock
from tests.filings.offices import file_decoupling
from tests.tariff_setup import monthly_batches, set_up_mechanism

REVENUES, RECOVERIES = "month,service_class,component,amount", "month,cost,recovered,basis"
SALES = "month,group,full_service_kwh,billed_kwh"


def test_the_revenue_of_the_month_in_which_an_interim_was_filed(office):
    file_decoupling(office)
    annual, interim = (office.utility.runs.get(mechanism=name) for name in ("rdm", "rdm-interim"))
    office.upload("delivery_revenues", REVENUES, "2025-10,1,energy,700", "2025-10,2,energy,1000")
    office.upload("delivery_forecast", "month,rdm_class,kwh,kw", "2026-01,homes,90000,", "2026-01,demand,,150")
    assert restatement(annual).changes == restatement(interim).changes == []

    office.upload("delivery_revenues", REVENUES, "2025-09,1,energy,160", "2025-09,2,energy,1000")
    found = restatement(interim)
    assert [figure["value"] for figure in found.figures if figure["name"] == "rdm_interim"] == ["0.00", "0.003000"]
    assert "2025-09" in found.changes[0] and "2025-10" not in found.changes[0]


def test_the_actual_for_the_march_that_a_clean_energy_filing_forecast(office):
    april = Month(2025, 4)
    batches = monthly_batches(april, april + 12)
    set_up_mechanism(office.utility, "clean-energy", {"bad_debt_rate": "0"}, batches=batches)
    with clock.set_to(april.first_day):
        office.upload("clean_energy_costs", "month,program,amount", "2025-04,ZEC,1200")
        office.upload("sales_forecast", SALES, *(f"{month},all,1000,1000" for month in april.through(april + 11)))
        actuals = (f"{month},100,90,actual" for month in (april - 12).through(april - 2))
        office.upload("clean_energy_recoveries", RECOVERIES, *actuals, "2025-03,100,90,forecast")
        office.upload("clean_energy_carryover", "month,prior_reconciliation,forecast_true_up", "2025-04,0,0")
        (run,) = office.finish("mpc", april, only=["clean-energy"]).current_runs
    office.upload("clean_energy_recoveries", RECOVERIES, "2025-03,130,90,actual")
    office.upload("sales_forecast", SALES, "2025-05,all,900,900")
    assert restatement(run).changes == []

    office.upload("clean_energy_recoveries", RECOVERIES, "2025-02,220,90,actual")
    assert [figure["value"] for figure in restatement(run).figures] == ["240.00", "0.12000"]
