"""The account as the clerk types it, and as the board, customers and the Department are told of it."""

import csv
import io
import zipfile
from datetime import date

import pytest

from filings.reports.board import render_board_page
from filings.reports.data_requests import build_request
from filings.reports.history import Span
from filings.reports.notices import notice_for, render_notice
from filings.reports.summary import Summary
from tests.filings.reading import pdf_pages
from tests.tariff_setup import change_parameters

BY_CLASS = "month,service_class,amount,kwh"


def test_rows_by_class_are_added_up_and_never_beside_a_total(village):
    village.office.upload("ppac_billed", BY_CLASS, "2025-04,1,60000.00,6000000", "2025-04,2,39000.00,3500000")
    assert village.rows()[-1] == ("2025-04", "3250.00", "100500.00", "99000.00", "0.00", "0.00", "4750.00")
    village.bill("2025-04")
    assert "also a row with no class" in village.book.lacking


@pytest.mark.parametrize(
    ("billed", "owed", "told"),
    [
        ("99750", "customers owed $3,250.00", "paid $3,250.00 less than the power cost. The surcharge collects"),
        ("105000", "customers were owed $2,000.00", "paid $2,000.00 more than the power cost. The credit gives back"),
    ],
)
def test_the_board_has_the_balance_and_the_notice_explains_the_surcharge(village, billed, owed, told):
    office = village.office
    change_parameters(office.utility, {"fiscal_year_start": "4", "reconciliation_months": "6"}, date(2025, 4, 1))
    village.bill("2025-03", billed)
    assert village.book.through == "2025-03"
    office.upload("ppac_sales_forecast", "month,kwh", "2025-06,10000000")
    office.upload_power_costs("2025-05")
    summary = Summary(office.calculate("ppac", "2025-06"))
    (board,), (notice,) = map(pdf_pages, [render_board_page(summary), render_notice(notice_for(summary, "1"))])
    assert "The Purchased Power Adjustment Charge (PPAC) is 1.05 cents" in board  # It leads, and not the surcharge.
    assert f"at the end of March 2025, {owed}. That month is not yet closed" in board
    assert all(f"{told} that difference on the bills of June 2025" in paper for paper in (board, notice))


def test_a_data_request_has_the_spans_schedule_and_closed_entries(village):
    village.close("2025-01", "1750")
    village.close("2025-02", "2500")

    def package(*span):
        with build_request(village.utility, Span(*span), customer_data=False, progress=lambda *_: None) as made:
            return zipfile.ZipFile(io.BytesIO(made.read()))

    files, folder = package("2025-02", "2025-03"), "accounts/ppac-power_cost"
    schedule, journal = (
        list(csv.reader(files.read(f"{folder}/{name}.csv").decode("utf-8-sig").splitlines()))[1:]
        for name in ("schedule", "journal")
    )
    assert [(row[0], *row[7:9]) for row in schedule] == [("2025-02", "2500.00", "yes"), ("2025-03", "3250.00", "no")]
    assert len(journal) == 4 and all("2025-02-28" in row for row in journal)
    assert [name for name in files.namelist() if name.endswith(".pdf")] == [f"{folder}/voucher-2025-02.pdf"]
    assert "- Purchased power account" in files.read("README.txt").decode()
    for span in (("2024-01", "2024-12"), ("2025-02", "2025-03", "rdm")):
        assert not any(name.startswith("accounts/") for name in package(*span).namelist())
