import csv
import io

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.jobs import run_pending
from tests.example_files import set_up_example

BASE = "/u/riverton/parallel/"


def test_the_template_is_filled_in_compared_and_exported(ppac, sign_in, staff, auditor):
    ppac.upload_power_costs("2026-07", "315000", "10500000")
    client = sign_in(staff)
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{BASE}template/?format=xlsx").getvalue()))
    rows = {(row[0].value, row[2].value): row for row in book.active.iter_rows(min_row=2)}
    rows["2026-08", "ppac"][4].value, rows["2026-09", "ppac"][4].value = 0.0107, 0.0105
    book.save(saved := io.BytesIO())
    page = client.post(f"{BASE}start/", {"file": SimpleUploadedFile("filed.xlsx", saved.getvalue())}).url
    assert "Waiting for a worker" in client.get(page).text
    assert "has not finished" in client.get(f"{page}export/", follow=True).text

    run_pending()
    reader = sign_in(auditor)
    text = reader.get(page).text
    assert all(words in text for words in ("$2,000.00", "multiplies the average cost", "no rows for 2026-08"))
    assert "Run again" not in text
    assert reader.post(f"{page}again/").status_code == reader.get(f"{BASE}start/").status_code == 403
    assert "/upload/" in client.get(page).text
    august, september = csv.DictReader(io.StringIO(reader.get(f"{page}export/").getvalue().decode("utf-8-sig")))
    assert [august[name] for name in ("computed", "difference", "dollars")] == ["0.010500", "0.000200", "2000.00"]
    assert [september[name] for name in ("computed", "dollars", "result")] == ["", "", "not computed"]
    assert reader.get(f"{page}sheet/").getvalue() == saved.getvalue()


def test_a_wrong_sheet_is_refused_on_the_form(ppac, sign_in, staff):
    file = SimpleUploadedFile("filed.csv", b"month,figure,filed\n2025-06,ppac,lots")
    assert "filed.csv, row 2, column filed" in sign_in(staff).post(f"{BASE}start/", {"file": file}).text


def test_the_page_says_where_no_quantity_is_known_and_opens_the_steps(utility, staff, sign_in, compare):
    set_up_example(utility, staff, "supply")
    ((trial, _, _),) = compare("2016-07,ancillary_rate,WEST/2D/primary,0.004")
    client = sign_in(staff)
    assert "No quantity is known" in client.get(f"{BASE}{trial.run_id}/").text
    assert "market_forecast.csv, row 2" in client.get(f"{BASE}months/{trial.pk}/0/").text
    assert client.get(f"{BASE}months/{trial.pk}/1/").status_code == 404


def test_a_name_in_the_sheet_stays_text(utility, staff, sign_in, compare):
    set_up_example(utility, staff, "supply")
    ((trial, _, _),) = compare("2016-07,ancillary_rate,=<b>WEST</b>,0.004")
    client = sign_in(staff)
    assert "=&lt;b&gt;WEST" in client.get(f"{BASE}{trial.run_id}/").text
    assert b",'=<b>WEST" in client.get(f"{BASE}{trial.run_id}/export/").getvalue()


def test_queries_do_not_grow_with_months_or_runs(ppac, staff, sign_in, compare):
    client, counts = sign_in(staff), []
    for last in (2, 9):
        ppac.upload_power_costs(f"2025-0{last - 1}")
        entries = compare(*(f"2025-0{month},ppac,,0.02" for month in range(1, last + 1)))
        client.get(BASE)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(BASE).status_code == client.get(f"{BASE}{entries[0].trial.run_id}/").status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]
