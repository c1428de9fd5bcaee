import re
from datetime import date
from itertools import product

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.tariffs.models import Change, ParameterChange
from calculations.tariffs.services import propose_parameter
from tests.tariff_setup import monthly_batches, set_up_mechanism

BASE = "/u/riverton/tariff-sheets"


@pytest.fixture
def clerk(utility, staff, sign_in):
    batches = monthly_batches("2025-01", "2025-03")
    set_up_mechanism(utility, "rdm", {"interest_rate": "2.35%", "rdm_unit[7-1]": "kW"}, batches=batches)
    return sign_in(staff)


def preview(client, name, content, file="sheet.csv"):
    data = {"file": SimpleUploadedFile(file, content), "start": date(2025, 7, 1)}
    return client.post(f"{BASE}/{name}/import/", data).text


def test_an_export_reads_back_as_no_change(clerk):
    for name, kind in product(("parameters", "rdm_class", "batches"), ("csv", "xlsx")):
        exported = clerk.get(f"{BASE}/{name}/export/?format={kind}").getvalue()
        assert "Nothing would change" in preview(clerk, name, exported, f"{name}.{kind}"), (name, kind)


def test_a_class_mapping_is_previewed_and_then_proposed_once(clerk):
    page = preview(clerk, "rdm_class", b"service_class,rdm_class\nSC 2,excluded\n5,excluded\n")
    assert "Propose 1 change<" in page
    assert not Change.objects.pending().exists()
    for _ in range(2):
        clerk.post(f"{BASE}/rdm_class/import/", {"previewed": re.search(r'"previewed" value="(.+?)"', page)[1]})
    assert [change.row[:4] for change in ParameterChange.objects.pending()] == [
        ("rdm_class", "2", "excluded", date(2025, 7, 1))
    ]


def test_every_wrong_row_is_named_and_none_is_taken(clerk):
    rows = ("interest_rate,,3%", "intrest_rate,,3%", "rdm_unit,2,therms", "rdm_unit,,kW")
    content = "name,key,value,from\n" + "".join(f"{row},2025-07-01\n" for row in rows)
    page = preview(clerk, "parameters", content.encode())
    assert re.findall(r"sheet\.csv, row (\d)", page) == ["3", "4", "5"]
    assert 'name="previewed"' not in page


def test_the_list_of_what_is_missing_can_be_filled_in(utility, staff, sign_in):
    set_up_mechanism(utility, "misc", {"bad_debt_rate": "1%"})
    clerk = sign_in(staff)
    listed = clerk.get(f"{BASE}/parameters/export/?missing").getvalue()
    assert listed.splitlines()[1:] == [b"working_capital_rate,,,2018-09-18"]
    assert "row 2" in preview(clerk, "parameters", listed)
    assert "Propose 1 change<" in preview(clerk, "parameters", listed.replace(b",,,", b",,0.5%,"))


def test_a_mapping_with_no_values_is_refused(clerk):
    page = preview(clerk, "rdm_class", b"service_class,rdm_class\n2,\n")
    assert 'has no value in a column named <span translate="no">rdm_class</span>' in page


def test_a_row_that_meets_someone_elses_proposal_takes_the_others_with_it(utility, clerk, staff, supervisor):
    content = b"name,key,value,from\nrdm_unit,2,kW,2025-07-01\ninterest_rate,,3%,2025-07-01\n"
    ticket = re.search(r'"previewed" value="(.+?)"', preview(clerk, "parameters", content))[1]
    rival = propose_parameter(
        utility=utility, actor=supervisor, name="interest_rate", value="4%", start=date(2025, 7, 1)
    )
    assert "waits for approval" in preview(clerk, "parameters", content)
    clerk.post(f"{BASE}/parameters/import/", {"previewed": ticket})
    assert list(ParameterChange.objects.pending()) == [rival]
