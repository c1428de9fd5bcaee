"""What the pages say of a balance that should not be taken as it stands. Today is May 10, 2025."""

import io
from datetime import date

import openpyxl

from portal.jobs import Job
from tests.filings.reading import words
from tests.tariff_setup import change_parameters

HOME, PAGE = "/u/riverton/", "/u/riverton/accounts/ppac/power_cost/"


def test_the_overview_says_why_a_balance_is_out_of_date(village, sign_in):
    client = sign_in(village.staff)

    def overview():
        return words(client.get(HOME))

    village.office.file_ppac("2025-05")
    assert village.book.balance == "3250.00"
    assert "Out of date $3,250.00" in overview() and "March 2025 Out of date It lacks April 2025" in overview()

    village.bill("2025-04")
    assert "It is being worked out again" in overview()
    assert village.book.balance == "4000.00"
    assert "Out of date" not in overview()

    village.close("2025-04", "4000")
    village.bill("2025-02", "99700")
    assert village.book.balance == "4000.00"
    assert "It lacks $50.00 from changes to February 2025" in overview()

    Job.objects.filter(kind="accounts.refresh").update(state=Job.State.FAILED)
    assert "It could not be worked out again" in overview()


def test_a_balance_that_no_rate_collects_is_pointed_out(village, sign_in):
    client = sign_in(village.staff)
    assert (
        "No rate will collect or refund this balance until you set "
        "First month of the fiscal year and Months of the reconciliation surcharge"
    ) in words(client.get(PAGE))
    assert "No rate is set to collect or refund it" in client.get(HOME).text

    change_parameters(village.utility, {"fiscal_year_start": "1", "reconciliation_months": "3"}, date(2026, 1, 1))
    assert "collect or refund" not in client.get(PAGE).text + client.get(HOME).text


def test_a_flagged_figure_is_shown_to_both_who_close_its_month(village, sign_in):
    village.bill("2025-04", "9975.00")
    assert village.book.through == "2025-04"
    clerk, second = sign_in(village.staff), sign_in(village.supervisor)
    assert "Flagged" not in clerk.get(f"{PAGE}2025-03/").text
    assert "$9,975.00, where $99,750.00 is usual" in words(clerk.get(f"{PAGE}2025-04/"))
    village.prepare("2025-04", "93775")
    assert "$9,975.00, where $99,750.00 is usual" in words(second.get(f"{PAGE}2025-04/"))

    village.bill("2025-04", "99700.00")
    assert village.book.balance == "4050.00"
    assert "Flagged" not in second.get(f"{PAGE}2025-04/").text


def test_an_auditor_gets_every_closed_entry_in_one_workbook(village, auditor, sign_in):
    village.close("2025-01", "1750")
    village.close("2025-02", "2500")
    village.prepare("2025-03", "3250")
    content = b"".join(sign_in(auditor).get(f"{PAGE}journal/"))
    header, *rows = openpyxl.load_workbook(io.BytesIO(content)).active.values
    assert header[:5] == ("Entry", "Date", "Account", "Debit", "Credit")
    lines = [("186", 100500, None), ("555", None, 100500), ("440", 99750, None), ("186", None, 99750)]
    assert [(row[0], *row[2:5]) for row in rows] == [
        (entry, *line) for entry in ("RL-0001", "RL-0002") for line in lines
    ]
