"""Every expected figure is worked out in the comment beside it."""

from datetime import date

import pytest

from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month
from portal import clock
from tests import own_clauses
from tests.filings.offices import file_market_charges, file_supply
from tests.filings.outlook.scenarios import (
    CAPPED,
    capped_storm,
    decoupling_in_december,
    keep_power_account,
    power_costs_of_2025,
    project,
    values,
)
from tests.tariff_setup import change_parameters


def reached(report):
    return [limit.month for limit in report.limits]


def test_in_december_it_says_what_julys_rdm_will_be(office):
    decoupling_in_december(office)

    report = project(office, "rdm")
    # 1,200 + 1,200 - 270 billed - 7 x 100 annual - 6 x 200 interim = 230 in April. May and June bill 200 of it.
    assert values(report, "Balance, homes", 1, 4, 6) == ["1130.00", "230.00", "30.00"]
    assert values(report, "RDM Adjustment, homes", 6, 7, 12) == ["0.001000", "0.000025", "0.000025"]  # 30 / 1,200,000
    assert values(report, "RDM Adjustment, demand", 6, 7) == ["-0.50", "0.00"]
    assert values(report, "SC 1,", 4, 5, 7) == ["1.80", "0.60", "0.02"]  # on 600 kWh; the interim ends with April
    assert (report.problems, reached(report)) == ([], ["2025-05", ""])
    assert "October 2025 to December 2026: the target." in dict(report.assumed)["Billed delivery revenues"]

    # 2% under target is 20 a month in each class, or 140 from October to April.
    report = project(office, "rdm", delivery_revenues=("own", {"$": "-2"}))
    assert values(report, "RDM Adjustment, homes", 7) == ["0.000142"]  # 170 / 1,200,000
    assert values(report, "RDM Adjustment, demand", 7) == ["0.06"]  # 140 / 2,400
    assert reached(report) == ["2025-05", "2026-05"]
    assert values(report, "Interim RDM Adjustment, homes", 6) == [None]

    report = project(office, "rdm", delivery_revenues=("own", {"$": "-2"}), files_optional=True)
    assert values(report, "Interim RDM Adjustment, homes", 5, 6) == [None, "0.000018"]  # May's 20 / 1,100,000

    # Last year, homes were 100 short each month, and demand 100 over.
    report = project(office, "rdm", delivery_revenues=("last_year", {}))
    assert values(report, "RDM Adjustment, homes", 7) == ["0.000608"]  # 730 / 1,200,000
    assert values(report, "RDM Adjustment, demand", 7) == ["-0.29"]  # -700 / 2,400


def test_a_kept_rdm_account_takes_its_adjustments_into_the_forecast(office):
    decoupling_in_december(office)
    balances = ("2025-05,decoupling,homes,1200", "2025-05,decoupling,demand,-1200")
    office.upload("rdm__opening_balances", "month,account,key,balance", *balances)
    office.upload("rdm__account_adjustments", "month,account,key,amount,reason", "2025-09,decoupling,homes,90,Order")

    report = project(office, "rdm")
    assert report.problems == []
    assert values(report, "RDM Adjustment, homes", 7) == ["0.000100"]  # (30 + 90) / 1,200,000
    assert values(report, "Decoupling account, homes", 4, 6, 12) == ["320.00", "120.00", "60.00"]  # 10 billed a month


def test_last_years_months_take_a_change_and_give_way_to_a_file_and_to_actuals(ppac):
    power_costs_of_2025(ppac)
    header = "month,supplier,source,charge,amount,kwh"
    file = f"{header}\n2025-11,Guess,base,energy,1,1\n2026-05,Guess,base,energy,500000,10000000"

    report = project(ppac, "ppac", power_costs=("last_year", {"$": "10"}), files={"power_costs": file})
    # (cost / kWh - 0.02) x 1.05, on December's actual 0.03, then 0.033, March's 0.044 and the file's 0.055.
    assert values(report, "PPAC", 1, 2, 4, 6) == ["0.010500", "0.013650", "0.025200", "0.036750"]
    assert values(report, "SC 1,", 1, 2) == ["6.30", "8.19"]
    assert "rows for November 2025 gave way" in dict(report.assumed)["Purchased power costs"]

    report = project(ppac, "ppac", power_costs=("latest", {"kWh": "20"}))
    assert values(report, "PPAC", 4) == ["0.005250"]  # 300,000 / 12,000,000 = 0.025


def test_a_years_balance_becomes_a_surcharge_that_is_then_collected(ppac):
    keep_power_account(ppac)
    change_parameters(ppac.utility, {"fiscal_year_start": "2", "reconciliation_months": "2 3"})

    report = project(ppac, "ppac")
    # Each month: 300,000 - 9,000,000 x 0.021 in base rates - 9,000,000 x 0.0105 billed leaves 16,500.
    assert values(report, "Reconciliation surcharge", 1, 2, 3, 4) == [None, "0.001833", "0.001833", None]
    assert values(report, "Purchased power account", 1, 2) == ["33000.00", "33003.00"]  # it bills 16,497 a month


def test_market_charges_are_billed_at_their_rates_so_the_true_up_stays_near_zero(office):
    file_market_charges(office)
    earlier = (f"2025-0{month},{group},1000,1000" for month in (2, 3) for group in ("general", "tou"))
    office.upload("mpc_recoveries", "month,group,mpc_cost,mpc_recovered", *earlier)
    office.upload("clean_energy_recoveries", "month,cost,recovered,basis", "2025-04,500,400,forecast")

    hours = (local_time(hour).isoformat() for hour in hours_of(Month(2025, 10)))
    files = {"prices": "\n".join(["time,zone,lbmp", *(f"{hour},HUD VL,41.25" for hour in hours)])}

    with clock.set_to(date(2025, 4, 20)):
        report = project(
            office, "mpc", files=files, mpc_costs=("last_year", {"$": "10"}), prices=("last_year", {"$/MWh": "2.5"})
        )

    def of(title, month):
        return next(track for track in report.tracks if track.title == title).values.get(month)

    assert report.problems == []
    # Each month costs 500 and bills 0.0004 x 1,000,000. So (4,800 + 12 x 100) / 12,000,000.
    assert of("REC/ZEC/ACP component", "2026-04") == "0.00050"
    assert of("Market Price Charge, general", "2025-11") == "0.11044"  # 110,440 / 1,000,000, with one load shape
    assert of("On-peak MPC, 2017", "2025-11") == "0.11044"  # the file's prices are flat, unlike March's
    assert of("On-peak MPC, 2017", "2025-12") > "0.15"
    assert of("Market Price Adjustment, general", "2025-07") == "0.00000"  # April's rates billed what was due
    assert of("Market Price Adjustment, general", "2026-03") == "0.00000"


def test_a_one_off_adjustment_is_not_repeated(office):
    file_supply(office)
    report = project(office, "supply")
    assert report.problems == []
    assert "Nothing was forecast" in " ".join(text for title, text in report.assumed if "forecast" not in title)


@pytest.mark.parametrize(
    "formula", ["MIN(wanted, cap)", "IF(wanted > cap, cap, wanted)", "MAX(-cap, MIN(cap, wanted))"]
)
def test_an_own_clause_reaches_its_cap_and_its_balance_grows(office, formula):
    capped_storm(office, CAPPED.replace("MIN(wanted, cap)", formula))

    report = project(office, "storm")
    assert (report.problems, reached(report)) == ([], [""])
    assert values(report, "Deferred", 1, 12) == ["1000.00", "1000.00"]

    # January bills 1,000 of 1,000 + 1,500. From February the cap bills 1,200 against 1,500 a month.
    report = project(office, "storm", storm__costs=("last_year", {"$": "50"}))
    assert values(report, "Storm rate", 1, 2, 12) == ["0.00100", "0.00120", "0.00120"]
    assert values(report, "Deferred", 1, 2, 12) == ["1500.00", "1800.00", "4800.00"]
    assert reached(report) == ["2026-02"]
    assert report.limits[0].text.startswith("The formula takes 0.0012 in place of 0.0015.")


def test_a_rate_spread_over_a_years_sales_is_billed_on_one_months(office):
    text = CAPPED.replace("/ sales.kwh", "/ SUM(sales.kwh[M:M+1])").replace("02,1000000", "02,500000\\n2024-03,500000")
    capped_storm(office, text)
    own_clauses.upload(office, "storm__sales", "month,kwh", "2026-01,400000", "2026-02,600000")

    report = project(office, "storm")
    assert values(report, "Deferred", 1) == ["1600.00"]  # 1,000 + 1,000 - 0.001 x January's 400,000 kWh


def test_two_amounts_of_one_dataset_change_apart(office):
    costs = 'title = "Storm costs", columns.amount = { unit = "$" }'
    text = CAPPED.replace(costs, costs + ', columns.allowed = { unit = "$" }')
    capped_storm(office, text.replace('"costs.amount"', '"costs.amount - costs.allowed"'), "amount,allowed", "1000,800")

    report = project(office, "storm", storm__costs=("last_year", {"amount": "10"}))
    assert values(report, "Deferred", 1) == ["300.00"]  # 1,000 + 1,100 - 800 - 1,000 billed


def test_two_accounts_that_one_rate_feeds_share_what_it_bills(office):
    billing = 'title = "Storm billing", key = ["month"], columns.amount = { unit = "$" }'
    text = CAPPED.replace(billing, billing + ', columns.fee = { unit = "$" }')
    fees = 'accounts.fees = { title = "Fees", owed = "costs.amount / 2", billed = "billing.fee" }\n'
    capped_storm(office, text.replace("steps.wanted", fees + "steps.wanted"))
    balances = ("2026-01,deferred,1000", "2026-01,fees,0")
    own_clauses.upload(office, "storm__opening_balances", "month,account,balance", *balances)
    own_clauses.upload(office, "storm__billing", "month,amount,fee", "2025-12,300,100")

    report = project(office, "storm")
    # January bills 1,000: 750 against 1,000 + 1,000, and 250 against 500.
    assert values(report, "Deferred", 1) + values(report, "Fees", 1) == ["1250.00", "250.00"]


def test_a_month_that_cannot_be_worked_out_gives_its_cause_and_bills_no_zero(office):
    capped_storm(office)
    sales = "month,kwh\n2026-03,0"

    report = project(office, "storm", files={"storm__sales": sales})
    assert values(report, "Storm rate", 2, 3, 4) == ["0.00100", None, None]
    assert values(report, "Deferred", 2, 3) == ["1000.00", None]
    assert values(report, "SC 1,", 2, 3) == ["0.60", None]
    march, later = report.problems[:2]
    assert march.months == ["2026-03"] and "must be above zero" in march.cause and "“Storm sales”" in march.cause
    assert later.months[0] == "2026-04" and "Mend March 2026 first" in later.cause


def test_with_no_data_it_asks_for_a_forecast(ppac):
    (problem,) = project(ppac, "ppac").problems
    assert len(problem.months) == 12 and "upload a forecast" in problem.cause and "power_costs" not in problem.cause
