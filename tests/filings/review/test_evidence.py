"""Invoices from the row to the package, and what the preparer must explain."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.inputs.attached_rows import attached_rows
from calculations.inputs.attachments import attach_to_rows, checked_paper, detach
from calculations.inputs.models import Attachment, Slice
from calculations.inputs.taking_back import take_back
from calculations.inputs.verification import attachments_match_the_record
from calculations.reading import Source
from filings.package.contents import build_package
from filings.review.evidence import attach_to_filing
from filings.review.models import Enclosure
from filings.review.surprises import set_tolerance, surprises
from filings.review.verification import enclosures_match_the_record
from filings.statements.models import Status
from portal.append_only import guards_lifted
from portal.refusal import Refusal
from tests.workflow import fresh

pytestmark = pytest.mark.usefixtures("late_june")

HEADER = "month,supplier,source,charge,amount,kwh"
HYDRO, MARKET = "{},Sample Hydro,base,energy,240000,6000000", "{},Sample Market,base,energy,100000,4000000"
PDF, PNG = b"%PDF-1.4\nSample invoice\n%%EOF\n", b"\x89PNG\r\n\x1a\nsample"
U = "/u/riverton/"


def costs(office, month, *lines):
    return office.upload("power_costs", HEADER, *(line.format(month) for line in lines))


def latest():
    return Slice.objects.latest("pk")


def invoice(number="A-17", content=PDF, name="hydro.pdf", dated=date(2025, 6, 10), **options):
    return checked_paper(file=Source(name, content), number=number, dated=dated, **options)


def evidence_in(filing):
    package = zipfile.ZipFile(io.BytesIO(build_package(fresh(filing).statement)))
    return {name.rpartition("/")[2]: package.read(name) for name in package.namelist() if "_evidence/" in name}


def test_an_invoice_goes_from_its_row_to_the_review_the_trace_and_the_package(ppac, sign_in):
    costs(ppac, "2025-06", HYDRO, MARKET)
    client, sent = sign_in(ppac.staff), {"kind": "invoice", "number": "A-17", "dated": "2025-06-10"}
    for _ in range(2):
        client.post(f"{U}data/rows/{latest().pk}/attach/?position=0", sent | {"file": SimpleUploadedFile("h.pdf", PDF)})
    link = f"{U}attachments/{Attachment.objects.get().pk}/"
    assert client.get(link).getvalue() == PDF
    filing = ppac.calculate("ppac", "2025-07")
    letter = {"kind": "other", "dated": "2025-06-11", "file": SimpleUploadedFile("scan", PNG)}
    client.post(f"{U}statements/{filing.pk}/attach/", letter)

    card = client.get(f"{U}statements/{filing.pk}/").text.partition('id="evidence"')[2]
    hydro, market = (row for row in card.split("<tr>") if "Sample " in row[:80])
    assert ("Invoice A-17 of June 10, 2025" in hydro, "A-17" in market.partition("</tr>")[0]) == (True, False)
    run = filing.current_runs[0]
    inputs = [n for n, node in enumerate(run.outcome.steps["nodes"]) if node.get("dataset") and node["sources"]]
    sources = [s for n in inputs for s in client.get(f"{U}runs/{run.pk}/steps/{n}/").context["sources"]]
    assert {source["value"] for source in sources if source["papers"]} == {"240000", "6000000"}
    assert link in client.get(sources[0]["url"]).text

    ppac.approve(ppac.submit(filing))
    packed = evidence_in(filing)
    assert (packed["01-h.pdf"], packed["02-scan.png"]) == (PDF, PNG)
    assert b'01-h.pdf,Invoice,A-17,2025-06-10,"Purchased power costs: 2025-06, Sample Hydro' in packed["index.csv"]

    detach(attachment=Attachment.objects.get(number="A-17"), actor=ppac.staff, reason="Reissued")
    attach_to_filing(filing=filing, actor=ppac.staff, paper=invoice("A-18"))
    assert evidence_in(filing) == packed
    assert "not in the package: Invoice A-18" in client.get(f"{U}statements/{filing.pk}/").text
    assert [*attachments_match_the_record(), *enclosures_match_the_record()] == []
    with guards_lifted():
        Attachment.objects.filter(number="A-18").update(number="A-19")
        Enclosure.objects.filter(attachment__number="A-17").delete()
    assert len([*attachments_match_the_record(), *enclosures_match_the_record()]) == 2


def test_an_invoice_follows_its_row(ppac):
    def attached():
        return [(link.position, link.row["amount"], link.changed) for link in attached_rows([latest()])]

    costs(ppac, "2025-06", HYDRO, MARKET)
    opened = latest()
    costs(ppac, "2025-06", MARKET.replace("100000", "100001"), HYDRO)
    attach_to_rows(actor=ppac.staff, piece=opened, positions=[0], paper=invoice())
    assert attached() == [(1, "240000", False)]
    costs(ppac, "2025-06", HYDRO.replace("240000", "250000"), MARKET)
    assert attached() == [(0, "250000", True)]
    removal = costs(ppac, "2025-06", MARKET)
    assert attached() == []
    take_back(actor=ppac.staff, version=removal)
    assert attached() == [(1, "250000", True)]


@pytest.mark.parametrize(
    ("paper", "words"),
    [
        ({"content": b"<html>"}, "not a PDF or a picture"),
        ({"content": b"a,b", "name": "costs.csv"}, "not a PDF or a picture"),
        ({"content": b""}, "is empty"),
        ({"content": PDF[:15]}, "cut off"),
        ({"number": " "}, "number"),
        ({"dated": date(2052, 6, 10)}, "still to come"),
    ],
)
def test_what_is_no_invoice_is_refused(db, paper, words):
    with pytest.raises(Refusal, match=words):
        invoice(**paper)


def test_a_missing_supplier_and_the_fall_in_the_rate_are_explained_and_acknowledged(ppac, sign_in):
    costs(ppac, "2025-04", HYDRO, MARKET)
    costs(ppac, "2025-05", HYDRO, MARKET)
    ppac.file_ppac("2025-06", "340000")  # (0.034 - 0.02) x 1.05
    costs(ppac, "2025-05", HYDRO, MARKET)
    costs(ppac, "2025-06", MARKET)  # (0.025 - 0.02) x 1.05
    client = sign_in(ppac.staff)
    assert "supplier Sample Hydro is absent" in client.get(U).text
    filing = ppac.calculate("ppac", "2025-07")
    url, sent = f"{U}statements/{filing.pk}/submit/", {"submit-effective": "2025-07-01"}
    client.post(url, sent)
    assert fresh(filing).status == Status.DRAFT
    client.post(url, sent | {"submit-comment": "The hydro plant was shut."})
    absent, move, explanation = (each["text"] for each in ppac.approve(filing).statement.acknowledged[:3])
    assert "Sample Hydro is absent" in absent
    assert "falls 64%, from 0.014700 for June 2025 to 0.005250 $/kWh. The tolerance is 25%" in move
    assert explanation == "The hydro plant was shut."


@pytest.mark.parametrize(("percent", "least", "moves"), [(19, "0", 1), (20, "0", 0), (19, "0.003", 0)])
def test_the_tolerance_is_the_utilitys_and_not_staffs(ppac, percent, least, moves):
    ppac.file_ppac("2025-06")
    ppac.upload_power_costs("2025-06", "320000")  # From 0.010500 to 0.012600.
    filing, tolerance = ppac.calculate("ppac", "2025-07"), {"percent": percent, "least_per_kwh": Decimal(least)}
    with pytest.raises(Refusal):
        set_tolerance(utility=ppac.utility, actor=ppac.staff, **tolerance)
    set_tolerance(utility=ppac.utility, actor=ppac.supervisor, **tolerance)
    assert len(surprises(filing)) == moves


def test_the_overview_says_that_a_drafts_data_has_changed(ppac, sign_in):
    client, note = sign_in(ppac.staff), "Its data has changed since it was calculated: Purchased power costs."
    ppac.upload_power_costs("2025-06")
    ppac.calculate("ppac", "2025-07")
    ppac.upload_power_costs("2024-01")
    assert note not in client.get(U).text
    ppac.upload_power_costs("2025-06", "310000")
    assert note in client.get(U).text
    ppac.calculate("ppac", "2025-07")
    assert note not in client.get(U).text
