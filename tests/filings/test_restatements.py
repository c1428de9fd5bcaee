from datetime import date

import pytest

from filings.restatements.selectors import carried_into, restatements_of
from portal import clock
from portal.jobs import Job, run_pending
from tests.filings.offices import file_decoupling
from tests.tariff_setup import change_parameters


@pytest.fixture
def july(ppac):
    return ppac.file_ppac("2025-07")


def marks(office):
    run_pending()
    return [[(row.before, row.after) for row in mark.differences] for mark in restatements_of(office.utility)]


def test_a_restated_input_marks_the_result_with_the_difference(ppac, july, sign_in, auditor):
    ppac.upload_power_costs("2025-06", "320000.00")
    # (320,000 / 10,000,000 - 0.02) x 1.05
    assert ("0.010500", "0.012600") in marks(ppac)[0]
    client = sign_in(auditor)
    assert "0.002100" in client.get(f"/u/riverton/statements/{july.pk}/").text
    assert "Inputs restated" in client.get("/u/riverton/statements/").text
    assert "320000.00" in client.get("/u/riverton/restatements/").text


def test_a_restatement_that_moves_no_figure_says_so(ppac, july, sign_in, auditor):
    ppac.upload_power_costs("2025-06", "300000.01")
    assert marks(ppac) == [[]]
    client = sign_in(auditor)
    listed = client.get("/u/riverton/statements/").text
    assert "Restated, same figures" in listed and "Inputs restated" not in listed
    assert "but no figure differs" in client.get(f"/u/riverton/statements/{july.pk}/").text


def test_the_mark_goes_when_the_input_is_put_back(ppac, july):
    ppac.upload_power_costs("2025-06", "320000.00")
    assert marks(ppac)
    ppac.upload_power_costs("2025-06", "300000.00")
    assert marks(ppac) == []


def test_next_months_upload_is_no_restatement(ppac, july):
    run_pending()
    ppac.upload_power_costs("2025-07")
    assert not Job.objects.filter(state="queued").exists()


def test_a_back_dated_parameter_is_a_restatement_and_a_later_one_is_not(ppac, july):
    change_parameters(ppac.utility, {"base_cost_input": "0.025"}, date(2025, 8, 1))
    assert marks(ppac) == []
    change_parameters(ppac.utility, {"base_cost_input": "0.025"}, date(2025, 7, 1))
    # (0.03 - 0.025) x 1.05
    assert ("0.010500", "0.005250") in marks(ppac)[0]


def test_a_change_between_approval_and_filing_is_marked(ppac):
    with clock.set_to(date(2025, 6, 20)):
        ppac.upload_power_costs("2025-06")
        approved = ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-07")))
        ppac.upload_power_costs("2025-06", "320000.00")
        ppac.record(approved)
    assert ("0.010500", "0.012600") in marks(ppac)[0]


def test_later_periods_that_carried_the_figures_are_listed(office):
    file_decoupling(office)
    annual, interim = office.utility.filings.order_by("period")
    months = [f"2025-{n:02}" for n in range(5, 13)] + [f"2026-{n:02}" for n in range(1, 5)]
    ahead = [f"2026-{n:02}" for n in range(7, 13)] + [f"2027-{n:02}" for n in range(1, 7)]
    with clock.set_to(date(2026, 5, 20)):
        revenues = (f"{month},{code},energy,1000" for month in months for code in "12")
        office.upload("delivery_revenues", "month,service_class,component,amount", *revenues)
        billed = (f"{month},{name},10" for month in months for name in ("homes", "demand"))
        office.upload("rdm_billed", "month,rdm_class,amount", *billed)
        forecast = (f"{month},{name},100000,200" for month in ahead for name in ("homes", "demand"))
        office.upload("delivery_forecast", "month,rdm_class,kwh,kw", *forecast)
        following = office.finish("rdm", "2026-07")
    assert carried_into(annual) == [following]
    assert carried_into(following) == []
    assert marks(office) and restatements_of(office.utility).get().filing == interim
