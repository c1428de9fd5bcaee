"""The guide's gas clause goes from an upload to the rates API, with nothing added but its declaration."""

import io
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from calculations import mechanisms
from calculations.reference.pages import FOLDER, pages
from portal import clock
from tests import gas_adjustment
from tests.spreadsheet import results_of
from tests.tariff_setup import set_up_mechanism

HOME = "/u/riverton/"
INVOICES = b"month,amount,therms\n2025-01,52000.00,100000\n2025-01,13000.00,20000\n"


@pytest.fixture(autouse=True)
def _gas():
    with mechanisms.registered(gas_adjustment.MECHANISM), clock.set_to(date(2025, 1, 27)):
        yield


def test_from_upload_to_the_rates_api(office, sign_in, token_client):
    set_up_mechanism(office.utility, "gac", {"base_gas_cost": "0.40"}, classes=["1", "2"])
    staff = sign_in(office.staff)
    assert "Gas purchases" in staff.get(f"{HOME}statements/gac/2025-02/").text
    review = staff.post(f"{HOME}upload/", {"files": [SimpleUploadedFile("invoices.csv", INVOICES)]}, follow=True)
    upload = review.context["upload"]
    staff.post(f"{HOME}upload/{upload.pk}/confirm/", {"revision": upload.revision})

    filing = office.submit(office.calculate("gac", "2025-02"))
    page = sign_in(office.supervisor).get(f"{HOME}statements/{filing.pk}/").text
    assert "0.14167" in page and gas_adjustment.PLACES.text in page  # 65,000 ÷ 120,000 − 0.40
    office.record(office.approve(filing))

    (rate,) = token_client().get("/api/v1/utilities/riverton/rates/", {"on": "2025-02-10"}).json()["results"]
    assert (rate["mechanism"], rate["value"], rate["unit"]) == ("gac", "0.14167", "$/therm")
    assert (rate["service_classes"], rate["effective_to"]) == (["1", "2"], "2025-02-28")
    statement = PdfReader(io.BytesIO(staff.get(f"{HOME}statements/{filing.pk}/statement.pdf").getvalue()))
    assert "0.14167" in statement.pages[0].extract_text()
    workpaper = staff.get(f"{HOME}runs/{filing.current_runs[0].pk}/workpaper.xlsx").getvalue()
    assert results_of(workpaper) == {("gac", ""): Decimal("0.14167")}
    assert "Statement of Gas Adjustment" in staff.get(HOME).text


def test_it_gets_a_reference_page():
    assert "| `gac` | Gas Adjustment | $/therm | Average cost − base cost. |" in pages()["gac.md"]


def test_the_guide_quotes_the_module_as_it_is():
    guide, source = (
        Path(path).read_text("utf-8") for path in (FOLDER.parent / "adding-a-mechanism.md", gas_adjustment.__file__)
    )
    quoted = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)
    assert quoted and all(block in source for block in quoted)
