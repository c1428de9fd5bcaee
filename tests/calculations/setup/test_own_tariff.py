"""Nothing of another company's tariff reaches a utility unchosen, and the checklist is done only when it is."""

import io
import json
from datetime import date

import openpyxl
import pytest

from calculations import mechanisms
from calculations.engine.citations import Leaf
from calculations.engine.explanation import explain
from calculations.engine.months import Month
from calculations.inputs.models import DatasetVersion
from calculations.runs.evaluation import replay
from calculations.runs.frozen import FrozenCase
from calculations.setup.selectors import remaining_steps
from calculations.tariffs.models import ParameterChange
from calculations.tariffs.selectors.readings import readings
from calculations.workpaper import build_workpaper
from portal import clock
from portal.administration.classes import remove_class
from portal.refusal import Refusal
from tests import cases
from tests.example_files import upload_datasets
from tests.examples import EXAMPLES
from tests.filings.reading import pdf_words
from tests.tariff_setup import change_batches, change_parameters, monthly_batches, set_up_mechanism
from tests.workflow import Office

LEAF_21 = Leaf("Riverton", "PSC 1", "21", "Adjustments", 4, date(2000, 1, 1))
PPAC = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "exempt_classes": "2", "winter_months": "none"}


@pytest.fixture
def office(utility, staff, supervisor):
    return Office(utility, staff, supervisor)


def left(utility):
    return {step.code: step.detail for step in remaining_steps(utility)}


def village(utility, classes=("1", "2")):
    set_up_mechanism(utility, "ppac", PPAC | {"places": "6"}, classes=classes, preset=False, leaf=LEAF_21)


def blank_rdm(office):
    inputs = EXAMPLES["rdm"]()
    rows = cases.parameter_rows(inputs["parameters"] | {"rate_year_start": "5", "rdm_effective_month": "7"})
    set_up_mechanism(office.utility, "rdm", rows, classes=inputs["service_classes"], preset=False, leaf=LEAF_21)
    upload_datasets(office.utility, office.staff, inputs)


@pytest.mark.parametrize("name", mechanisms.names())
def test_steps_readings_and_warnings_name_only_its_own_leaf(name):
    mechanism, case = mechanisms.get(name), cases.example(name)
    case.own_leaf = LEAF_21
    result = mechanism.calculate(case)
    assert cases.figures(result) == cases.figures(cases.calculate(name))
    assert {node["cite"] for node in explain(result)["nodes"] if node["kind"] == "step"} == {"PSC 1 leaf 21"}
    said = " ".join([*result.warnings, *(each.text for each in result.assumptions)])
    assert not [word for word in ("PSC ", "Rule ", "7.3.", "46.1", "breaks off") if word in said], said


def test_a_village_sees_its_own_leaf_and_no_winter(office):
    village(office.utility)
    office.upload_power_costs("2025-05")
    (run,) = office.calculate("ppac", "2025-06").current_runs
    book = openpyxl.load_workbook(io.BytesIO(build_workpaper(run.declaration, replay(run))))
    for text in (json.dumps(run.outcome.steps), str([list(sheet.values) for sheet in book])):
        assert "PSC 1 leaf 21" in text
        assert not [word for word in ("Massena", "leaf 36", "Summer") if word in text]
    assert {each.assumption.code for each in readings(office.utility)} == {
        "ppac-billed-month",
        "ppac-brackets",
        "notice",
    }

    del run.frozen["own_leaf"]  # as the first release stored it
    assert FrozenCase.of(run).own_leaf is None
    assert "PSC 2 leaf 36, Summer Period" in json.dumps(explain(replay(run)))


def test_a_winter_to_come_brings_its_readings_back(utility):
    village(utility)
    change_parameters(utility, {"winter_months": "12 1"}, start=date(2199, 1, 1))
    assert "ppac-base" in {each.assumption.code for each in readings(utility)}


def test_a_blank_rdm_must_choose_its_seasonal_exclusion(office):
    blank_rdm(office)
    assert "seasonal service" in left(office.utility)["values"]
    with pytest.raises(Refusal, match="no approved value on July 1, 2026: Classes whose seasonal service is excluded"):
        office.calculate("rdm", "2026-07")
    change_parameters(office.utility, {"seasonal_excluded": "none"})
    (run,) = office.calculate("rdm", "2026-07").current_runs
    assert [rate["usage"]["seasonal_excluded"] for rate in run.outcome.publication["rates"]] == [[], []]
    assert "values" not in left(office.utility)


def test_a_utility_that_has_always_had_the_default_keeps_it_and_is_told(office):
    blank_rdm(office)
    office.utility.mechanisms.update(keeps_defaults=True)
    (run,) = office.calculate("rdm", "2026-07").current_runs
    assert ["1"] in [rate["usage"]["seasonal_excluded"] for rate in run.outcome.publication["rates"]]
    assert "Classes whose seasonal service is excluded: SC 1, SC 8" in run.outcome.warnings[0]
    assert "values" in left(office.utility)


def test_classes_and_months_are_picked(utility, staff, sign_in):
    village(utility, classes=["SC 1", "2", "Street Lighting"])
    client, address = sign_in(staff), "/u/riverton/parameters/of/exempt_classes/"
    page = client.get(address).text
    assert 'value="1"> <span>SC 1<' in page
    assert "SC SC" not in page
    client.post(address, {"value-exempt_classes": ["1", "streetlighting"], "start": "2025-07-01"})
    assert ParameterChange.objects.pending().get().value == "1 streetlighting"
    assert "values" not in left(utility)
    assert "<span>November<" in client.get("/u/riverton/parameters/of/winter_months/").text


def test_a_removed_class_reopens_the_value_that_names_it(utility, supervisor):
    village(utility)
    assert "values" not in left(utility)
    remove_class(service_class=utility.service_classes.get(code="2"), actor=supervisor, reason="Closed")
    assert "“Classes that pay no PPAC” names SC 2" in left(utility)["values"]
    change_parameters(utility, {"exempt_classes": "none"}, start=date(2020, 1, 1))
    assert "values" not in left(utility)


def test_a_removed_class_reopens_its_mapping_until_that_is_retired(utility, supervisor):
    set_up_mechanism(utility, "mpc", EXAMPLES["mpc"]()["parameters"], classes=["1", "2", "6"])
    remove_class(service_class=utility.service_classes.get(code="2"), actor=supervisor, reason="Closed")
    assert "names SC 2" in left(utility)["values"]
    change_parameters(utility, {"mpc_group[2]": "none"}, start=date(2020, 1, 1))
    assert "values" not in left(utility)


def test_batch_dates_are_done_only_with_the_batch_that_is_needed(utility):
    utility.go_live = date(2025, 6, 1)
    with clock.set_to(date(2025, 4, 10)):
        set_up_mechanism(utility, "misc", batches=monthly_batches("2025-01", "2025-12", batch=1, day=2))
        assert "batch 8 of June 2025, batch 8 of July 2025, batch 8 of August 2025" in left(utility)["batches"]
        change_batches(utility, monthly_batches("2025-06", "2025-08"))
        assert "batches" not in left(utility)


def test_an_opening_balance_counts_only_in_the_month_that_begins_a_rate_year(utility, staff):
    set_up_mechanism(utility, "rdm")
    upload_datasets(utility, staff, {"rdm_opening": ["2025-07,residential,12000"]})
    assert "would never be used" in DatasetVersion.objects.get().flags[0]["text"]
    detail = left(utility)["opening:rdm_opening"]
    assert "dated July 2025 would never be used" in detail
    assert Month(2025, 5).label in detail
    change_parameters(utility, {"rate_year_start": "7"})
    assert "opening:rdm_opening" not in left(utility)


def test_classes_stored_with_their_prefix_print_once(office, sign_in):
    village(office.utility, classes=["SC 1", "SC 2"])
    filing = office.file_ppac("2025-06")
    words = str(pdf_words(filing.statement.pdf.read()))
    assert "No. 2 pays no PPAC" in words
    assert "No. SC" not in words
    assert "SC SC" not in sign_in(office.staff).get(f"/u/riverton/statements/{filing.pk}/").text
