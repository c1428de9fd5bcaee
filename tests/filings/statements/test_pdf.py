import io
from dataclasses import asdict
from datetime import date

import pytest
from pypdf import PdfReader

from calculations.engine.publication import Usage
from filings.statements.pdf import render_statement
from portal import clock
from tests.filings.reading import pdf_pages, pdf_words


def rate(value="0.01000", classes=("1",), to="2025-07-31", **usage):
    days = {"from": "2025-07-01", "to": to}
    described = {"title": "Charge", "service_classes": list(classes), "usage": asdict(Usage("All kWh", **usage))}
    return {"value": value, "unit": "$/kWh", **days, **described}


def content(rates=None, **changes):
    section = {"title": "Charge", "leaf": "", "rates": rates or [rate()], "facts": [], "notes": []}
    return {
        **{"company": "Riverton", "schedule": "P.S.C. No. 1", "officer": ["Sample Officer"], "sample": False},
        **{"series": "PPAC", "title": "Statement", "period": "July 2025", "from": "2025-07-01"},
        **{"corrects": "", "orders": [], "really_filed_on": "", "classes": [["1", "Residential"]]},
        **{"sections": [section], "continuing": [], "combined": []},
        **changes,
    }


def placed(pdf):
    """Each piece of text with its page and position."""
    found = []
    for number, page in enumerate(PdfReader(io.BytesIO(pdf)).pages):

        def note(text, outer, inner, *_, number=number):
            if text.strip():
                found.append((text.strip(), number, outer[4] + inner[4], outer[5] + inner[5]))

        page.extract_text(visitor_text=note)
    return found


def test_the_final_differs_from_the_reviewed_draft_only_in_number_and_watermark(ppac, sign_in):
    with clock.set_to(date(2025, 6, 20)):
        ppac.upload_power_costs("2025-06")
        filing = ppac.submit(ppac.calculate("ppac", "2025-07"))
        draft = sign_in(ppac.supervisor).get(f"/u/riverton/statements/{filing.pk}/statement.pdf").getvalue()
        final = ppac.approve(filing).statement.pdf.read()
    assert sorted(text for text, *_ in set(placed(draft)) ^ set(placed(final))) == [
        *("DRAFT", "STATEMENT NO.: 1", "STATEMENT NO.: ____")
    ]
    for expected in (
        *("P.S.C. NO. 1 - ELECTRICITY", "COMPANY: RIVERTON ELECTRIC DEPARTMENT", "INITIAL EFFECTIVE DATE: 07/01/2025"),
        *("STATEMENT TYPE: PPAC", "No. 1 (Residential), No. 2 (General Service)", "$0.010500 per kWh"),
        *("Effective July 1, 2025 through July 31, 2025", "billed to the utility in June 2025"),
        *("system input $0.02 per kWh", "$0.03000000 per kWh", "Issued by: Sample Officer, Superintendent"),
    ):
        assert expected in pdf_words(final)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"sample": True}, "SAMPLE - NOT A FILING"),
        ({"corrects": "PPAC Statement No. 3"}, "corrects and supersedes PPAC Statement No. 3"),
        ({"orders": ["order in Case 15-E-0302"]}, "Issued under the Commission's order in Case 15-E-0302"),
        ({"really_filed_on": "2025-06-20"}, "made afterwards of the statement filed on June 20, 2025"),
        ({"rates": [rate(), rate(to="2025-07-15")]}, "07/01/2025 to 07/15/2025"),
        ({"rates": [rate(), rate(full_service_only=True)]}, "All kWh; full service only"),
        ({"rates": [rate(full_service_only=True)]}, "For full-service customers only."),
    ],
)
def test_what_is_special_about_a_statement_is_printed_on_it(changes, expected):
    assert expected in pdf_words(render_statement(content(**changes), 4))
    assert expected not in pdf_words(render_statement(content(), 4))


def test_names_are_printed_as_typed():
    name = "Łódź & <b>Nguyễn</b> <img src='x'/> Ωμέγα Электро"
    pdf = render_statement(content(company=name, officer=[name, "a\0b\u202ec\nd 電"], classes=[["<1>", name]]), 1)
    assert f"Issued by: {name}, abc d [U+96FB]" in pdf_words(pdf)
    assert f"No. <1> ({name})" in pdf_words(pdf) and name.upper() in pdf_words(pdf)


def test_many_classes_with_long_names_stay_within_the_margins_of_headed_pages():
    classes = [[f"{number}-{'C' * 30}", "W" * 200 if number < 2 else "A long name " * 16] for number in range(120)]
    long = content([rate(classes=[code for code, _ in classes])], classes=classes, company="M" * 200, sample=True)
    pdf = render_statement(long, 12)
    pages = pdf_pages(pdf)
    assert len(pages) > 3 and pdf == render_statement(long, 12)
    for number, page in enumerate(pages, start=1):
        for expected in ("STATEMENT NO.: 12", "Issued by:", "SAMPLE", f"PAGE {number} OF {len(pages)}"):
            assert expected in page
    printed = "".join(pages).replace(" ", "")
    assert all(f"No.{code}–" in printed for code, _ in classes) and "$0.01000perkWh" in printed
    body = [(x, y) for text, _, x, y in placed(pdf) if "CCC" in text or "long name" in text]
    assert all(60 < x < 550 and 65 < y < 700 for x, y in body)


def test_a_grid_holds_every_rate_under_its_zone_class_and_voltage():
    zones, voltages = range(10, 21), range(6)
    rates = [
        rate(f"0.{zone}{code}{voltage}", [str(code)], zone=f"Z{zone}", voltage=f"v{voltage}")
        for zone in zones
        for code in range(8)
        for voltage in voltages
        if (code, voltage) != (7, 5)
    ]
    pages = pdf_pages(render_statement(content(rates), 1))
    printed = " ".join(pages)
    assert printed.count("$0.") == len(rates) and all("Zone S.C. No." in page for page in pages)
    for row in ("V0 V1 V2 V3", "Z15 3 $0.1530 $0.1531 $0.1532 $0.1533", "V4 V5", "Z20 7 $0.2074 n/a"):
        assert row in printed
