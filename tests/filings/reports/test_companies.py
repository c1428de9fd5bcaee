"""Rates and balances across a person's utilities."""

from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext

from filings.accounts.models import Book
from portal import clock
from portal.jobs import run_pending
from portal.utilities.models import Membership, Role
from tests import own_clauses
from tests.filings.reading import words
from tests.filings.reports.test_spans import body, rows
from tests.workflow import Office

PAGE = "/rates-and-balances/"
KEPT = own_clauses.STORM + '\n[accounts.deferral]\ntitle = "Storm deferral"\nowed = "costs.amount"\n'


def keep_storm(office, opening, cost):
    """March's rate passes on February's cost, with 2%, on a million kWh. The account is owed that cost too."""
    own_clauses.adopt(office, KEPT, "2025-03", {"markup": "2%"})
    own_clauses.file_storm(office, "2025-03", cost)
    own_clauses.upload(office, "storm__opening_balances", "month,account,balance", f"2025-02,deferral,{opening}")


def test_each_of_ones_utilities_is_listed_and_no_other(office, other_utility, outsider, make_member, sign_in):
    other_utility.officer_name = "Sample Officer"
    other_utility.save()
    with clock.set_to(date(2025, 4, 10)):
        keep_storm(office, "500", "1000")
        keep_storm(Office(other_utility, make_member(Role.STAFF, "clerk", other_utility), outsider), "-7000", "2000")
        own_clauses.upload(office, "storm__costs", "month,amount", "2025-03,40")
        run_pending()
    assert Book.objects.count() == 2
    browser = sign_in(office.staff)

    def exported(table, day, *columns):
        found = rows(body(browser.get(PAGE, {"on": day, "export": table})))
        return [tuple(row[name] for name in columns) for row in found]

    def queries():
        with CaptureQueriesContext(connection) as made:
            browser.get(PAGE, {"on": "2025-03-15"})
        return len(made)

    assert "Lakeside" not in browser.get(PAGE, {"on": "2025-03-15"}).text
    for_one = queries()
    Membership.objects.create(utility=other_utility, user=office.staff, role=Role.AUDITOR)
    assert queries() == for_one
    assert PAGE in browser.get("/").text
    page = words(browser.get(PAGE, {"on": "2025-03-15"}))
    assert all(text in page for text in ("0.00204", "0.00102", "-$5,000.00", "$1,500.00", "All accounts -$3,500.00"))
    assert exported("rates", "2025-03-15", "Rate") == [("0.00204",), ("0.00102",)]

    # Only one has March's cost, and neither has filed for April.
    assert exported("balances", "2025-03-31", "Month", "Closing balance") == [
        ("2025-02", "-5000.00"),
        ("2025-03", "1540.00"),
    ]
    page = words(browser.get(PAGE, {"on": "2025-04-01"}))
    assert "All accounts" not in page and "Lakeside Power has no rate for the Storm Surcharge" in page
    assert exported("rates", "2025-04-01", "Rate", "Statement") == [("", "No rate is in force")] * 2
    assert exported("balances", "2025-02-27", "Status", "Closing balance") == [("No month yet", "")] * 2

    assert "Enter a date" in browser.get(PAGE, {"on": "9999-12-31", "export": "rates"}).text
    other_utility.requires_two_factor = True
    other_utility.save()
    assert "/2fa/" in browser.get(PAGE, {"export": "balances"}).url
