"""A changed reading reaches the deadlines, the tracker, the statement and the bill."""

from datetime import date

import pytest

from calculations.engine.months import Month
from filings.statements.due import tasks
from portal import clock
from portal.jobs import Job, run_pending
from portal.refusal import Refusal
from tests.filed_elsewhere import rdm_years
from tests.filings.billcheck.extracts import MPA, checked
from tests.filings.offices import file_market_charges
from tests.tariff_setup import change_parameters, set_up_mechanism
from tests.workflow import standing_rates

READINGS = {"rate_year_start": "6", "rdm_effective_month": "8"}
READINGS |= {"interest_balance": "opening", "interest_tax_rate": "26.135%"}


@pytest.fixture
def filed(office):
    rows = rdm_years(office.utility, office.staff)
    change_parameters(office.utility, READINGS)
    return [row.rpartition(",")[2] for row in rows]


def test_an_august_rdm_is_due_filed_and_carried(office, filed, sign_in):
    with clock.set_to(date(2024, 6, 20)):
        (task,) = tasks(office.utility, clock.today())
        assert (task.plan.period, task.deadline) == (Month(2024, 8), date(2024, 7, 2))
        assert sign_in(office.staff).get(task.period_url).status_code == 200
        with pytest.raises(Refusal, match="must be August"):
            office.calculate("rdm", "2024-07")
        first = office.finish("rdm", "2024-08")
    assert first.content["sections"][0]["facts"][0]["value"] == "June 2023 to May 2024"
    with clock.set_to(date(2025, 6, 20)):
        office.finish("rdm", "2025-08")
    assert standing_rates(office.utility) == [
        (filed[0], "2024-08-01", "2025-07-31"),
        (filed[1], "2025-08-01", "2026-07-31"),
    ]


def test_the_tracker_and_the_one_interim_follow_the_rate_year(office, filed, sign_in):
    set_up_mechanism(office.utility, "rdm-interim", preset=False)
    with clock.set_to(date(2024, 2, 10)):
        office.finish("rdm-interim", "2024-03")
    with clock.set_to(date(2024, 4, 10)):
        sign_in(office.staff).get("/u/riverton/tracking/rdm-interim/")
        Job.objects.update(due_at=clock.now())
        run_pending()
        page = sign_in(office.staff).get("/u/riverton/tracking/rdm-interim/")
    assert "Only one is allowed in the Rate Year June 2023 to May 2024" in page.text
    assert page.context["progress"].months[0] == Month(2023, 6)


def test_an_mpa_stated_apart_is_priced_and_checked_by_period(office):
    file_market_charges(office, only=["mpc", "clean-energy"])
    change_parameters(office.utility, {"mpa_peak_periods": "apart"})
    with clock.set_to(date(2025, 4, 5)):
        filed = (f"2025-01,{schedule},0.06,0.18,0.045" for schedule in ("legacy", "2017"))
        office.upload("mpc_peak_rates", "month,schedule,mpc,mpc_on_peak,mpc_off_peak", *filed)
        office.finish("mpc", "2025-04", only=["mpa"])
    # The group's −0.00100 is −0.00300 on-peak and −0.00075 off-peak, so 100 and 400 kWh come to −0.60.
    bill = {"service_class": "6", "schedule": "2017", "kwh": "500", "on_peak_kwh": "100", "off_peak_kwh": "400"}
    bill |= {"start": "2025-03-15", "end": "2025-04-14", "batch_date": "2025-04-15", "line": MPA}
    check = checked(
        office, [bill | {"account": "right", "amount": "-0.60"}, bill | {"account": "flat", "amount": "-0.50"}]
    )
    assert (check.report["right"], check.report["mismatched"]["over"]) == (1, "0.10")
    assert [(each["column"], each["group"], each["amount"]) for each in check.recoveries] == [
        ("mpa_recovered", "tou", "-1.10")
    ]
