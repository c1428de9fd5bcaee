"""With the `ppac` fixture a rate is (cost / 10,000,000 kWh - 0.02) x 1.05. Today is June 20, 2025."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from filings.duties.services import ASSIGNMENTS, propose_duties
from filings.home.in_force import charges_in_force
from portal import clock
from portal.utilities.models import Utility
from tests import own_clauses
from tests.filings.reading import words
from tests.tariff_setup import change_parameters
from tests.workflow import Office

pytestmark = pytest.mark.usefixtures("late_june")
HOME = "/u/riverton/"


def add_rider(office, number, notice=3):
    text = own_clauses.STORM.replace('"storm"', f'"rider{number}"').replace("Storm", f"Rider {number:02}")
    text = text.replace("STORM", f"R{number}").replace("notice_days = 3", f"notice_days = {notice}")
    own_clauses.adopt(office, text, "2025-01", {"markup": "2%"})


def calculate_rider(office, number, period="2025-07"):
    own_clauses.upload(office, f"rider{number}__costs", "month,amount", "2025-05,1000", "2025-06,1000")
    own_clauses.upload(office, f"rider{number}__sales", "month,kwh", "2025-06,1000000", "2025-07,1000000")
    return office.calculate(f"rider{number}", period)


def test_a_rate_in_force_has_its_change_and_history_and_the_list_has_its_rates(ppac, sign_in):
    ppac.file_ppac("2025-05", "260000.00")
    ppac.file_ppac("2025-06")
    ppac.file_ppac("2025-07", "340000.00")
    client = sign_in(ppac.staff)
    page = client.get(HOME)
    assert "0.010500 $/kWh +0.004200 +66.7% from May 2025" in words(page) and "0.014700" not in page.text
    assert "<title>May 2025: 0.006300; Jun 2025: 0.010500</title>" in page.text
    assert "0.006300 $/kWh PPAC No. 1" in words(client.get(f"{HOME}statements/"))


def test_a_rate_that_is_filed_and_still_to_start_is_one_click_away(ppac, sign_in):
    client = sign_in(ppac.staff)
    ppac.file_ppac("2025-06")
    assert "filed rates take effect" not in client.get(HOME).text
    ppac.file_ppac("2025-07", "340000.00")
    assert f'take effect on <a href="{HOME}rates/?on=2025-07-01">Jul 1, 2025</a>.' in client.get(HOME).text
    assert "0.014700" in client.get(f"{HOME}rates/?on=2025-07-01").text


def test_the_base_rate_of_winter_follows_the_summer_rate(ppac):
    ppac.file_ppac("2025-06")
    change_parameters(ppac.utility, {"winter_months": "7"}, date(2025, 7, 1))
    rows = ("2025-06,Hydro,base,energy,270000,9000000", "2025-06,Market,supplemental,energy,70000,1000000")
    ppac.upload("power_costs", "month,supplier,source,charge,amount,kwh", *rows)
    ppac.upload("tier_sales", "month,normalized_kwh", "2025-06,900000")
    ppac.finish("ppac", "2025-07")
    [charge] = charges_in_force(ppac.utility, date(2025, 7, 2))
    before = {each.rate.name: each.before for each in charge.rates}
    assert before == {"supplemental_ppac": None, "base_ppac": ("Jun 2025", "0.010500")}


def test_a_charge_stands_beside_its_accounts_balance(ppac, sign_in):
    ppac.file_ppac("2025-06")
    ppac.utility.books.update_or_create(
        mechanism="ppac",
        account="power_cost",
        defaults={"title": "Account", "through": "2025-05", "balance": "-1234.50"},
    )
    assert "$1,234.50 to refund, May 2025" in words(sign_in(ppac.staff).get(HOME))


def test_work_sorts_and_filters_by_owner_due_date_and_status(office, administrator, sign_in):
    for number, notice in ((1, 3), (2, 9), (3, 1), (4, 5)):  # due on June 28, 22, 30 and 26
        add_rider(office, number, notice)
    office.submit(calculate_rider(office, 3))
    for number, owner in ((1, office.supervisor), (4, office.staff)):
        duties = propose_duties(utility=office.utility, actor=administrator, mechanism=f"rider{number}", owner=owner)
        ASSIGNMENTS.decide(duties, actor=office.supervisor, approve=True)
    client = sign_in(office.staff)

    def listed(**asked):
        return [int(row.task.plan.kind.code[-1]) for row in client.get(HOME, asked).context["work"].page]

    assert listed() == listed(sort="nothing", owner="x", page="99") == [3, 2, 4, 1]
    assert (listed(sort="due"), listed(sort="-due")) == ([2, 4, 1, 3], [3, 1, 4, 2])
    assert (listed(sort="owner"), listed(sort="-owner")) == ([4, 1, 3, 2], [1, 4, 3, 2])
    assert listed(sort="status") == [2, 4, 1, 3]
    assert (listed(owner=office.staff.pk), listed(owner="nobody")) == ([4], [3, 2])
    assert (listed(due="week"), listed(due="overdue"), listed(status="Submitted")) == ([2, 4], [], [3])
    assert listed(due="week", owner="nobody", status="Needs data") == [2]


def test_four_companies_of_25_riders_take_no_more_queries_or_rows_than_of_5(office, sign_in):
    offices = [office]
    for slug in ("east", "north", "west"):
        utility = Utility.objects.create(slug=slug, name=slug.title(), schedule="P.S.C. No. 1")
        for person, role in ((office.staff, "staff"), (office.supervisor, "supervisor")):
            utility.memberships.create(user=person, role=role)
        offices.append(Office(utility, office.staff, office.supervisor))
    client = sign_in(office.staff)

    def grow(numbers):
        for number in numbers:
            for each in offices:
                add_rider(each, number)
            if number % 5 == 0:
                with clock.set_to(date(2025, 5, 20)):
                    office.record(office.approve(office.submit(calculate_rider(office, number, "2025-06"))))
                office.calculate(f"rider{number}", "2025-07")
            elif number % 5 == 1:
                office.submit(calculate_rider(office, number))

    def queries(address):
        client.get(address)
        with CaptureQueriesContext(connection) as captured:
            page = client.get(address)
        return len(captured), page.text.count("<tr data-kind"), page.context["work"].total

    grow(range(5))
    (front, *_), (own, *_) = queries("/"), queries(HOME)
    grow(range(5, 25))
    assert (queries("/"), queries(HOME)) == ((front, 15, 100), (own, 15, 25))
    assert queries("/?utility=west&page=2")[1] == 10
