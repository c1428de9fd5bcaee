import csv
import io
import zipfile
from datetime import date

import pytest
from openpyxl import load_workbook

from portal import clock
from portal.audit.packages import differences_from_package
from portal.jobs import Job, run_pending
from tests.filings.offices import file_decoupling, split_bills
from tests.filings.reading import words
from tests.filings.reports.orders import order

HISTORY, REQUEST = "/u/riverton/rate-history", "/u/riverton/data-request"
BROWSER = {"Accept": "text/html", "User-Agent": "Mozilla/5.0"}
pytestmark = pytest.mark.usefixtures("late_june")


def body(response):
    assert response.status_code == 200
    return b"".join(response.streaming_content)


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_history_has_each_rate_with_its_change_and_a_gap_for_a_missing_month(ppac, auditor, sign_in):
    for period, cost in (("2025-02", "300000"), ("2025-03", "340000"), ("2025-05", "190000"), ("2025-06", "200000")):
        ppac.file_ppac(period, cost)
    ppac.upload_power_costs("2025-06", "999000")
    ppac.calculate("ppac", "2025-07")
    browser, span = sign_in(auditor), "?first=2025-03&last=2025-05"

    page = words(browser.get(f"{HISTORY}/{span}"))
    assert "Mar 2025 0.014700 Apr 2025 — May 2025 -0.001050" in page
    assert "-0.001050 $/kWh -0.015750" in page and "0.014700 $/kWh +0.004200" in page
    assert "Statement No. 1" not in page and "Statement No. 4" not in page
    everything = words(browser.get(f"{HISTORY}/"))
    assert "0.010500 $/kWh —" in everything and "0.000000 $/kWh +0.001050" in everything and "Jul" not in everything

    exported = rows(body(browser.get(f"{HISTORY}.csv{span}")))
    assert [(row["Rate"], row["First day"], row["Last day"], row["Statement"]) for row in exported] == [
        ("0.014700", "2025-03-01", "2025-03-31", "PPAC Statement No. 2"),
        ("-0.001050", "2025-05-01", "2025-05-31", "PPAC Statement No. 3"),
    ]
    sheet = load_workbook(io.BytesIO(body(browser.get(f"{HISTORY}.xlsx{span}")))).active
    assert [cell.value for cell in sheet["E"]] == ["Rate", 0.0147, -0.00105]


def test_history_leaves_out_the_days_that_an_order_stopped(ppac, sign_in):
    order(ppac, ppac.file_ppac("2025-06"), "suspension", date(2025, 6, 20))
    (row,) = rows(body(sign_in(ppac.staff).get(f"{HISTORY}.csv")))
    assert (row["First day"], row["Last day"]) == ("2025-06-01", "2025-06-19")


def test_history_narrows_by_class_charge_and_words_and_charts_each_unit_apart(office, sign_in):
    file_decoupling(office)
    browser = sign_in(office.staff)

    def rates(narrowed):
        return [row["Rate"] for row in rows(body(browser.get(f"{HISTORY}.csv?first=2025-12&last=2025-12&{narrowed}")))]

    assert rates("service_class=2&mechanism=rdm") == ["-0.50"]
    assert rates("service_class=1") == ["0.001000", "0.002000"]
    assert rates("words=HOMES&mechanism=rdm") == ["0.001000"]
    assert rates("service_class=5") == []
    assert browser.get(f"{HISTORY}/?first=2025-07&last=2026-06").text.count("<figure") == 2


@pytest.mark.parametrize("address", [f"{HISTORY}/", f"{HISTORY}.csv", f"{REQUEST}/", f"{REQUEST}.zip"])
def test_a_span_that_is_none_is_explained(staff, sign_in, address):
    browser = sign_in(staff)
    assert "Choose May 2025 or a later month" in words(
        browser.get(f"{address}?first=2025-05&last=2025-01", follow=True)
    )
    assert "not a month written like 2025-01" in words(browser.get(f"{address}?first=May", follow=True))


def test_a_worker_makes_one_sealed_package_for_a_span(ppac, auditor, sign_in, tmp_path):
    for period in ("2025-03", "2025-04", "2025-05"):
        last = ppac.file_ppac(period)
    order(ppac, last, "rejection")
    ppac.upload_power_costs("2025-06")
    ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-07")))
    browser, span = sign_in(auditor), "?first=2025-04&last=2025-07"
    assert "2 on file for April 2025 through July 2025" in words(browser.get(f"{REQUEST}/{span}"))

    waiting = browser.get(f"{REQUEST}.zip{span}", headers=BROWSER)
    assert Job.objects.get(kind="download.reports.data_request").is_open
    run_pending()
    (path := tmp_path / "request.zip").write_bytes(body(browser.get(browser.get(waiting.url).context["address"])))

    assert differences_from_package(path) == []
    with zipfile.ZipFile(path) as package:
        listed, names = rows(package.read("statements.csv")), package.namelist()
        assert [(row["Period"], row["Status"]) for row in listed] == [("2025-04", "expired"), ("2025-05", "rejected")]
        assert [row["Period"] for row in rows(package.read("rates.csv"))] == ["2025-04"]
        assert package.read(f"public/2025-05-PPAC-Statement-3/{last.statement.pdf.name}") == last.statement.pdf.read()
    assert "workpapers/2025-04-PPAC-Statement-2/ppac/case/power_costs.csv" in names
    assert sum(name.endswith(".xlsx") for name in names) == 2


def test_customer_data_is_left_out_or_kept_apart(ppac, sign_in):
    ppac.file_ppac("2025-05")
    ppac.approve(ppac.submit(split_bills(ppac, "2025-05", ["00104417"])))
    browser = sign_in(ppac.staff)

    def naming_the_account(asked):
        with zipfile.ZipFile(
            io.BytesIO(body(browser.get(f"{REQUEST}.zip?first=2025-05&last=2025-05{asked}")))
        ) as found:
            files = {name: found.read(name) for name in found.namelist()}
        holding = [name for name, content in files.items() if b"00104417" in content or "/rny" in name]
        return {name.partition("/")[0] for name in holding}, files["README.txt"].decode()

    folders, readme = naming_the_account("")
    assert folders == set() and "was left out" in readme
    folders, readme = naming_the_account("&customer_data=on")
    assert folders == {"customer-data"} and "HOLDS CUSTOMER DATA" in readme


def test_a_yearly_statement_is_in_the_package_of_any_month_that_it_covers(office, sign_in):
    file_decoupling(office)
    with clock.set_to(date(2026, 1, 5)):
        page = words(sign_in(office.staff).get(f"{REQUEST}/?first=2025-09&last=2025-09"))
    assert "1 on file for September 2025" in page and "July 2025" in page
