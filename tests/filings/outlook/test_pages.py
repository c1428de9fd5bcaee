import csv
import io

from django.core.files.uploadedfile import SimpleUploadedFile

from filings.outlook.models import Scenario
from portal.jobs import run_pending
from tests.filings.outlook.scenarios import power_costs_of_2025, start

LIST = "/u/riverton/outlook/"
FORM = {"name": "Dear power", "power_costs-basis": "last_year", "power_costs-change-0": "+10%"}
HEADER = "month,supplier,source,charge,amount,kwh\n"


def file(row):
    return {"power_costs-file": SimpleUploadedFile("guess.csv", (HEADER + row).encode())}


def exported(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def test_a_scenario_is_saved_varied_compared_exported_and_removed(ppac, sign_in, auditor):
    power_costs_of_2025(ppac)
    clerk, reader = sign_in(ppac.staff), sign_in(auditor)
    first = clerk.post(f"{LIST}new/ppac/", FORM | file("2026-05,Guess,base,energy,500000,10000000")).url
    assert "Waiting for a worker" in clerk.get(first).text
    run_pending()
    page = reader.get(first).text
    assert "0.036750" in page and "not filed, not billed" in page and "Remove" not in page

    assert "Keep guess.csv" in clerk.get(f"{first}vary/").text
    second = clerk.post(
        f"{first}vary/", FORM | {"name": "As now", "power_costs-change-0": "", "power_costs-keep": "on"}
    ).url
    run_pending()
    both = {"scenario": list(Scenario.objects.values_list("pk", flat=True))}
    page = reader.get(f"{LIST}compare/", both).text
    assert "In February 2026" in page and "-0.003150" in page  # 0.010500 - 0.013650
    rows = exported(reader.get(f"{LIST}compare/", both | {"format": "csv"}))
    june = [(row["scenario"], row["value"]) for row in rows if (row["item"], row["month"]) == ("PPAC", "2026-06")]
    assert june == [("Dear power", "0.036750"), ("As now", "0.031500")]
    assert {row["standing"] for row in exported(reader.get(f"{second}export/"))} == {
        "forecast, not for filing or billing"
    }

    assert reader.post(f"{first}remove/").status_code == 403
    assert "Removed the scenario" in clerk.post(f"{first}remove/", follow=True).text
    assert "Tick from 2 to 4" in reader.get(f"{LIST}compare/", both, follow=True).text


def test_a_slip_is_named_and_saves_nothing(ppac, sign_in):
    slips = {"power_costs-change-0": "ten", "power_costs-change-1": "-101"} | file("2026-05,Guess,base,energy,lots,1")
    page = sign_in(ppac.staff).post(f"{LIST}new/ppac/", FORM | slips).text
    for words in ("Enter a percentage", "or equal to -100", "guess.csv", "lots", 'value="Dear power"'):
        assert words in page
    assert not Scenario.objects.exists()


def test_a_saved_scenario_keeps_its_figures_when_data_changes(ppac, sign_in):
    power_costs_of_2025(ppac)
    scenario = start(ppac, "ppac")
    ppac.upload_power_costs("2025-03", "500000")
    page = sign_in(ppac.staff).get(f"{LIST}{scenario.pk}/").text
    assert "0.021000" in page and "0.031500" not in page
