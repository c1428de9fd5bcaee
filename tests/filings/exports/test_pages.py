import io

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from portal.audit.models import AuditEntry
from tests.filings import offices

HOME, JANUARY = "/u/riverton/rate-files/", {"first": "2025-01-15"}
BASE, SUPPLEMENTAL = "ppac/base_ppac", "ppac/supplemental_ppac"


def layout_form(*columns):
    fields = {"name": "<b>CIS", "file_type": "commas", "date_format": "M/D/YYYY", "headings": "on"}
    for number, (position, content, heading) in enumerate(columns, 1):
        cells = {"position": position, "content": content, "heading": heading}
        fields |= {f"column{number}-{name}": value for name, value in cells.items()}
    return fields


def test_an_administrator_defines_a_layout_and_staff_download_its_file(office, administrator, sign_in):
    offices.file_winter_ppac(office)
    admin, staff = sign_in(administrator), sign_in(office.staff)
    assert "No layouts yet" in staff.get(HOME).text
    assert "One column must hold the rate." in admin.post(f"{HOME}new/", layout_form((1, "code", ""))).text
    columns = [(1, "code", "CD"), (2, "value", ""), (1, "effective_from", "EFF"), (4, "", "Dropped")]
    codes = admin.post(f"{HOME}new/", layout_form(*columns)).url
    layout = codes.removesuffix("codes/")

    assert "not both" in admin.post(codes, {f"code:{BASE}": "PP", f"out:{BASE}": "on"}).text
    assert "1 rate has no code" in admin.post(codes, {f"code:{BASE}": "PP"}, follow=True).text
    refused = staff.get(f"{layout}file/", JANUARY, follow=True).text
    assert "Supplemental PPAC has no code" in refused and "Download the file" not in refused
    assert admin.post(codes, {f"code:{SUPPLEMENTAL}": "SUP"}).url == layout
    assert "Download the file" in (page := staff.get(layout, JANUARY).text) and "<b>CIS" not in page
    content = staff.get(f"{layout}file/", JANUARY).getvalue()
    assert content == b"EFF,CD,Rate\r\n1/1/2025,SUP,0.050000\r\n1/1/2025,PP,0.010000\r\n"

    longer = JANUARY | {"last": "2025-02-01"}
    assert "Download without the missing rates" in staff.get(f"{layout}file/", longer, follow=True).text
    assert staff.get(f"{layout}file/", longer | {"allow_missing": "yes"}).getvalue() == content
    assert "No layouts yet" in admin.post(f"{layout}remove/", follow=True).text
    removed = AuditEntry.objects.get(action="export_layout.removed")
    assert removed.details["before"]["codes"] == {BASE: "PP", SUPPLEMENTAL: "SUP"}


def test_codes_go_out_to_a_spreadsheet_and_come_back(office, administrator, sign_in, make_layout):
    offices.file_winter_ppac(office)
    layout, admin = make_layout(), sign_in(administrator)
    address = f"{HOME}{layout.pk}/codes/sheet/"

    def upload(name, content):
        page = admin.post(address, {"file": SimpleUploadedFile(name, content)}, follow=True).text
        layout.refresh_from_db()
        return page

    assert "has no codes" in upload("codes.xlsx", blank := admin.get(address, {"download": ""}).getvalue())
    assert "has no rate" in upload("codes.csv", f"rate,code\n{BASE},A\nppac/other,B".encode())
    assert "row 2" in upload("codes.csv", f"rate,code,leave_out\n{BASE},A,yes".encode())
    assert layout.codes == {}
    book = load_workbook(io.BytesIO(blank))
    book.active["C2"], book.active["D3"] = "0042", "yes"
    book.save(filled := io.BytesIO())
    assert "Saved 2 changes" in upload("codes.xlsx", filled.getvalue())
    assert layout.codes == {BASE: "0042", SUPPLEMENTAL: None}


def test_query_counts_do_not_grow_with_the_rates(ppac, administrator, sign_in, make_layout):
    ppac.file_ppac("2025-01")
    layout, client, rate = make_layout(codes={"ppac/ppac": "PP"}), sign_in(administrator), ppac.utility.rates.get()
    client.get(HOME)

    def counts():
        for address in (HOME, f"{HOME}{layout.pk}/", f"{HOME}{layout.pk}/codes/"):
            with CaptureQueriesContext(connection) as queries:
                client.get(address, JANUARY)
            yield len(queries)

    few = list(counts())
    for number in range(3):
        rate.pk, rate.key = None, str(number)
        rate.save(force_insert=True)
        make_layout(name=str(number))
    assert list(counts()) == few
