"""Offices to forecast in December 2025, and a brief way to work a scenario out."""

from datetime import date

from calculations.engine.months import Month
from calculations.reading import Source
from filings.outlook.inputs import Choice
from filings.outlook.report import Report
from filings.outlook.services import start_scenario
from portal.jobs import run_pending
from tests import own_clauses
from tests.filings.offices import file_decoupling
from tests.tariff_setup import change_parameters

CAPPED = """format = 1
name = "storm"
title = "Storm Surcharge"
leaf = { schedule = "PSC 1", number = "40", effective = 2024-01-01, revision = 1 }
parameters.cap = { title = "Cap", unit = "$/kWh", preset = "0.0012" }
datasets.costs = { title = "Storm costs", columns.amount = { unit = "$" } }
datasets.sales = { title = "Storm sales", key = ["month"], columns.kwh = { unit = "kWh" } }
datasets.billing = { title = "Storm billing", key = ["month"], columns.amount = { unit = "$" } }
accounts.deferred = { title = "Deferred storm costs", owed = "costs.amount", billed = "billing.amount" }
steps.wanted = { title = "Uncapped rate", formula = "deferred.opening / sales.kwh", unit = "$/kWh" }
steps.rate = { title = "Storm rate", formula = "MIN(wanted, cap)", unit = "$/kWh", places = 5 }
filing = { series = "STORM", notice_days = 3 }
rates = [{ figure = "rate" }]

[[examples]]
period = "2024-02"
parameters = { cap = "0.0012" }
expect = { rate = "0.00100" }
rows.opening_balances = "month,account,balance\\n2024-02,deferred,1000"
rows.sales = "month,kwh\\n2024-02,1000000"
"""


def start(office, mechanism, name="Base", files=None, files_optional=False, **choices):
    """Start a scenario. Each choice is a basis and its changes, such as `power_costs=("last_year", {"$": "10"})`."""
    scenario = start_scenario(
        utility=office.utility,
        actor=office.staff,
        mechanism=mechanism,
        name=name,
        choices={dataset: Choice(*choice) for dataset, choice in choices.items()},
        files={dataset: Source("forecast.csv", text.encode()) for dataset, text in (files or {}).items()},
        files_optional=files_optional,
    )
    run_pending()
    scenario.refresh_from_db()
    assert scenario.job.is_done, scenario.job.cause
    return scenario


def project(office, mechanism, **options):
    return Report.of(start(office, mechanism, **options).report)


def values(report, title, *months):
    """Of the one track whose title starts so, in these months of 2026."""
    (track,) = (each for each in report.tracks if each.title.startswith(title))
    return [track.values.get(str(Month(2026, number))) for number in months]


def decoupling_in_december(office):
    """Homes opened May with $1,200 owed and are $1,200 short through September. Their rate billed $30 too little."""
    file_decoupling(office)
    billed = (f"2025-0{month},{row}" for month in (7, 8, 9) for row in ("homes,90", "demand,-100"))
    office.upload("rdm_billed", "month,rdm_class,amount", *billed)


def power_costs_of_2025(office):
    """10,000,000 kWh a month for $300,000, but $400,000 in March."""
    rows = (f"2025-{n:02},Sample Power,base,energy,{400000 if n == 3 else 300000},10000000" for n in range(1, 13))
    office.upload("power_costs", "month,supplier,source,charge,amount,kwh", *rows)


def keep_power_account(office):
    """Keep the power cost account from December, at zero.

    Each month of 2025 sold 9,000,000 kWh, and base rates recover 0.021 on each.
    """
    power_costs_of_2025(office)
    change_parameters(office.utility, {"base_cost_sales": "0.021"}, date(2025, 1, 1))
    office.file_ppac("2025-12")
    office.upload("ppac__opening_balances", "month,account,balance", "2025-12,power_cost,0")
    office.upload("ppac_billed", "month,amount,kwh", *(f"2025-{n:02},1,9000000" for n in range(1, 12)))


def capped_storm(office, text=CAPPED, columns="amount", costs="1000"):
    """January opens with $1,000 owed. December cost $1,000, on sales of 1,000,000 kWh."""
    own_clauses.adopt(office, text, "2026-01", {"cap": "0.0012"})
    own_clauses.upload(office, "storm__opening_balances", "month,account,balance", "2026-01,deferred,1000")
    own_clauses.upload(office, "storm__costs", f"month,{columns}", f"2025-12,{costs}")
    own_clauses.upload(office, "storm__sales", "month,kwh", "2025-12,1000000")
