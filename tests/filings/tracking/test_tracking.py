from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.engine.months import Month
from portal import clock
from portal.jobs import Job, run_pending
from tests.tariff_setup import change_parameters, set_up_mechanism

HOME, PAGE = "/u/riverton/", "/u/riverton/tracking/rdm-interim/"
MAY = Month(2025, 5)


def revenues(office, months, homes, shops=1000):
    rows = (f"{MAY + month},{code},energy,{amount}" for month in months for code, amount in ((1, homes), (2, shops)))
    office.upload("delivery_revenues", "month,service_class,component,amount", *rows)


@pytest.fixture
def visit(office, sign_in):
    """Two classes with targets of $1,000 a month, and interest of 1% a month."""
    parameters = {"rdm_class[1]": "homes", "rdm_class[2]": "shops", "rdm_unit[homes]": "kWh", "rdm_unit[shops]": "kWh"}
    parameters |= {"revenue_component[energy]": "included", "interest_rate": "12%", "seasonal_excluded": "1"}
    set_up_mechanism(office.utility, "rdm-interim", parameters, classes=["1", "2"], preset=False)
    rows = [f"{month},{name}" for month in MAY.through(MAY + 15) for name in ("homes", "shops")]
    office.upload("rdm_targets", "month,rdm_class,target", *(f"{row},1000" for row in rows))
    office.upload("delivery_forecast", "month,rdm_class,kwh", *(f"{row},100000" for row in rows))

    def get(address=PAGE, today=date(2025, 7, 15)):
        with clock.set_to(today):
            client = sign_in(office.staff)
            if "being worked out" in (page := client.get(address)).text or "<progress" in page.text:
                Job.objects.update(due_at=clock.now())
                assert run_pending()
                page = client.get(address)
            return page

    return get


def test_the_ledger_of_a_class_and_of_all(office, visit):
    assert "No month of the Rate Year May 2025 to April 2026 is in hand" in visit().text
    revenues(office, [0, 1], homes=800, shops=1100)

    homes = visit(f"{PAGE}?class=homes").context
    assert homes["lines"] == [  # interest: 1% of 200 / 2, then 1% of 201 + 200 / 2
        ("May 2025", "1000.00", "800.00", "200.00", "0.00", "1.00", "201.00", "0.00"),
        ("June 2025", "1000.00", "800.00", "200.00", "0.00", "3.01", "404.01", "0.00"),
    ]
    page = visit()
    assert page.context["together"][1:] == ("4000.00", "3800.00", "200.00", "0.00", "2.00", "202.00", "0.00")
    assert page.context["percent"] == "-5.0000"
    assert "±1.50% band" in page.text
    assert [visit(address).status_code for address in (f"{PAGE}?class=farms", f"{HOME}tracking/rdm/")] == [404, 404]


def test_staff_are_told_once_the_variance_reaches_the_band(office, visit):
    start = f"{HOME}statements/rdm-interim/2025-08/"
    revenues(office, [0, 1], homes="970.01")
    for page in (visit(), visit(HOME)):
        assert ("-1.4995%, which is short of the threshold of ±1.50%" in page.text, start in page.text) == (True, False)

    revenues(office, [0, 1], homes=970)
    for page in (visit(), visit(HOME)):
        assert ("may be filed for August 2025" in page.text, start in page.text) == (True, True)
    # Ten days' notice of August 1 ends on July 22.
    periods = [str(visit(today=date(2025, 7, day)).context["verdict"].plan.period) for day in (22, 23)]
    assert periods == ["2025-08", "2025-09"]


def test_there_is_one_interim_a_rate_year(office, visit):
    revenues(office, [0, 1], homes=800)
    with clock.set_to(date(2025, 7, 15)):
        filing = office.calculate("rdm-interim", "2025-08")
        assert "The statement for August 2025 is under way" in visit().text
        office.record(office.approve(office.submit(filing)))

    for page in (visit(), visit(HOME)):
        assert "Only one is allowed in the Rate Year May 2025 to April 2026" in page.text
        assert "Start the filing" not in page.text


def test_a_missing_input_is_named_and_is_never_zero(office, visit):
    revenues(office, [0, 1], homes=800)
    office.upload("rdm_rates", "rdm_class,kind,rate,start,end", "homes,annual,0.001,2025-06,2026-06")

    page = visit()
    assert "rdm_billed" in "".join(page.context["progress"].gaps)
    assert page.context["together"][1:7] == ("4000.00", "3600.00", "400.00", None, None, None)


def test_the_year_just_ended_is_shown_until_the_new_one_has_a_month(office, visit):
    revenues(office, range(12), homes=1000)
    page = visit(today=date(2026, 5, 20))
    assert (page.context["through"], page.context["verdict"].can_file) == (Month(2026, 4), False)
    assert "No month of the Rate Year May 2026" in visit(f"{PAGE}2026-05/").text


def test_a_utility_that_is_not_set_up_is_told_what_is_lacking(utility, staff, sign_in):
    set_up_mechanism(utility, "rdm-interim", preset=False)
    run_pending()
    assert "rdm_unit" in sign_in(staff).get(PAGE).text


def test_queries_do_not_grow_with_the_months(office, visit):
    counts = []
    for months in (2, 9):
        revenues(office, range(months), homes=800)
        change_parameters(office.utility, {"interest_rate": f"{months}%"})
        visit(today=date(2026, 2, 10))
        with CaptureQueriesContext(connection) as made:
            assert len(visit(today=date(2026, 2, 10)).context["lines"]) == months
        counts.append(len(made))
    assert counts[1] <= counts[0]


def test_the_interims_inputs_name_every_month_of_revenue_that_it_reads(office, visit):
    revenues(office, range(2), homes=900)
    page = visit("/u/riverton/statements/rdm-interim/2025-08/")
    assert "In hand: May 2025 to June 2025." in page.text


def test_no_page_reads_the_revenues(office, visit, sign_in, monkeypatch):
    client = sign_in(office.staff)
    with clock.set_to(date(2025, 7, 15)):
        revenues(office, [0, 1], homes=800)
        Job.objects.update(due_at=clock.now())
        with monkeypatch.context() as patch:
            patch.setattr("calculations.inputs.selectors.load_frame", None)
            assert "The latest figures are being worked out" in client.get(HOME).text
            assert "Working out the running account" in client.get(PAGE).text
        assert Job.objects.filter(kind="tracking.report").count() == 1
        run_pending()
        monkeypatch.setattr("calculations.inputs.selectors.load_frame", None)
        assert all("may be filed for August 2025" in client.get(address).text for address in (HOME, PAGE))


def test_work_that_failed_is_shown_and_not_started_again(office, visit, sign_in):
    client = sign_in(office.staff)
    for _ in range(5):
        Job.objects.update(state="failed", cause="Too little memory.")
        page = client.get(PAGE)
    assert "Too little memory." in page.text
    assert Job.objects.filter(kind="tracking.report").count() == 3  # for the uploads, the verdict and the table
