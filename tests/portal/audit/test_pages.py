import csv
import hashlib
import io
import json

import openpyxl
import pytest
from django.db import transaction
from django.urls import reverse

from portal.append_only import guards_lifted
from portal.audit.services import record
from portal.jobs import run_pending

AUDIT = "/u/riverton/audit/"


@pytest.fixture
def browser(entries, auditor, sign_in):
    return sign_in(auditor)


def test_filters(browser, staff, supervisor):
    def shown(**query):
        return [entry.sequence for entry in browser.get(AUDIT, query).context["page"]]

    staff.memberships.all().delete()
    assert shown() == [5, 4, 3, 2, 1]
    assert shown(actor=staff.pk) == [4, 2, 1]
    assert shown(about="filing", until="2025-03-03") == [3, 2]
    assert shown(since="2025-03-05") == [5]
    assert shown(text="STATEMENT day2") == [2]
    assert shown(subject=f"utilities.user:{supervisor.pk}") == [3]
    assert shown(since="soon") == shown(about="secret") == shown(text="Lakeside") == []


def test_paging_and_exports_keep_the_filter(utility, browser):
    for _ in range(50):
        record(utility=utility, actor=None, action="data.uploaded", summary="More")
    page = browser.get(AUDIT, {"about": "data", "page": 2})
    assert [entry.sequence for entry in page.context["page"]] == [4, 1]
    assert 'export.csv?about=data"' in page.text
    assert len(browser.get(f"{AUDIT}export.csv", {"about": "data"}).getvalue().splitlines()) == 53
    assert browser.get(f"{AUDIT}export.csv", {"since": "soon"}).status_code == 409


def test_an_entry_shows_before_and_after_as_text(browser):
    page = browser.get(f"{AUDIT}3/").text
    assert "<td>0.01</td><td>&lt;0.02&gt;</td>" in page and "day3.csv" in page


def test_the_csv_is_formula_safe_and_enough_to_check_the_chain_elsewhere(browser):
    header, *rows = csv.reader(io.StringIO(browser.get(f"{AUDIT}export.csv").getvalue().decode("utf-8-sig")))
    assert [row[header.index("summary")] for row in rows[3:]] == ["'=SUM(A1:A9) café", "''quoted"]
    previous = ""
    for row in rows:
        *content, stated = (cell.removeprefix("'") for cell in row)
        assert content[-1] == previous
        assert hashlib.sha256(json.dumps(content).encode()).hexdigest() == stated
        previous = stated


def test_the_workbook_holds_text_and_says_where_it_cut(utility, browser):
    record(utility=utility, actor=None, action="data.uploaded", summary="x" * 40_000)
    sheet = openpyxl.load_workbook(io.BytesIO(browser.get(f"{AUDIT}export.xlsx").getvalue())).active
    assert (sheet["I5"].value, sheet["I5"].data_type) == ("=SUM(A1:A9) café", "s")
    assert len(sheet["I7"].value) == 32_767 and "cut short" in sheet["I7"].value


@pytest.mark.parametrize(("forged", "verdict"), [(False, "is unbroken"), (True, "audit entry 1 (a.b) was altered")])
def test_a_long_record_is_checked_by_a_worker(other_utility, outsider, sign_in, monkeypatch, forged, verdict):
    monkeypatch.setattr("portal.audit_log.views._MOST_CHECKED_AT_ONCE", 0)
    with transaction.atomic():
        record(utility=other_utility, actor=None, action="a.b", summary="As it was")
    with guards_lifted():
        other_utility.audit_entries.update(summary="Forged" if forged else "As it was")
    client, address = sign_in(outsider), reverse("audit:check", args=["lakeside"])
    waiting = client.get(address).text
    run_pending()
    assert "Checking the audit record" in waiting and verdict not in waiting
    assert verdict in (page := client.get(address).text) and ("is unbroken" in page) != forged
