"""The checklist, worked through its own pages."""

import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.reading import writing
from calculations.setup.selectors import remaining_steps
from calculations.tariffs import selectors as tariffs
from calculations.tariffs.models import Change
from portal import clock
from portal.administration.classes import add_classes
from tests import cases
from tests.example_files import upload_datasets
from tests.examples import EXAMPLES
from tests.tariff_setup import monthly_batches, set_up_mechanism
from tests.workflow import Office

BASE = "/u/riverton"
OWN_LEAF = {"origin": "blank", "schedule": "PSC 1", "number": "21", "revision": "4", "effective": "2000-01-01"}


@pytest.fixture
def admin(sign_in, administrator, staff, supervisor):
    return sign_in(administrator)


def left(utility):
    return [step.code for step in remaining_steps(utility)]


def choose(client, name, answers):
    first = (*mechanisms.get(name).requires, name)[0]
    data = {f"{first}-{field}": value for field, value in answers.items()}
    return client.post(f"{BASE}/setup/leaves/?mechanism={name}", data)


def import_sheet(client, name, header, rows):
    address = f"{BASE}/tariff-sheets/{name}/import/"
    preview = client.post(address, {"file": SimpleUploadedFile("sheet.csv", writing.rows_to_csv(header, rows))}).text
    assert client.post(address, {"previewed": re.search(r'"previewed" value="(.+?)"', preview)[1]}).status_code == 302


@pytest.mark.parametrize("name", mechanisms.names())
def test_a_blank_start_reaches_a_calculated_filing(utility, admin, sign_in, staff, supervisor, name):
    mechanism, inputs = mechanisms.get(name), EXAMPLES[name]()
    period, values = Month.parse(inputs["period"]), {}
    for each in (*mechanism.requires, name):
        chosen = {
            parameter.name: parameter.default for parameter in mechanisms.get(each).parameters if parameter.borrowed
        }
        values |= chosen | EXAMPLES[each]().get("parameters", {})
    if "seasonal_excluded" in values:
        values["seasonal_excluded"] = "1"
    assert choose(admin, name, OWN_LEAF).status_code == 302
    assert ("values" in left(utility)) == bool(values)
    assert admin.get(f"{BASE}/setup/values/").status_code == 200

    admin.post(f"{BASE}/classes/", {"classes": "\n".join(inputs.get("service_classes", ["3"]))})
    if values:
        rows = [row[:4] for row in cases.parameter_rows(values)]
        import_sheet(admin, "parameters", ["name", "key", "value", "from"], rows)
    if "batches" in left(utility):
        dates = [(*batch, day) for batch, day in monthly_batches(period - 1, Month.of(clock.today()) + 14).items()]
        import_sheet(admin, "batches", ["month", "batch", "date"], dates)
    clerk = sign_in(staff)
    for step in remaining_steps(utility):
        if step.claim:
            client = admin if "administrator" in step.roles else clerk
            assert client.get(step.url).status_code == 200
            client.post(f"{BASE}/setup/attest/", {"step": step.code})
    assert left(utility) == ["approval", "readings"]

    pending = Change.objects.pending().values_list("pk", flat=True)
    sign_in(supervisor).post(f"{BASE}/tariff-changes/", {"action": "approve", "change": pending})
    readings = re.findall(r'name="code" value="(.+?)"', admin.get(f"{BASE}/assumed-readings/").text)
    admin.post(f"{BASE}/assumed-readings/", {"code": readings})
    assert "The set-up is complete" in admin.get(f"{BASE}/setup/").text

    office = Office(utility, staff, supervisor)
    upload_datasets(utility, staff, inputs)
    with clock.set_to((period - 1).first_day):
        utility.go_live = clock.today()
        utility.save()
        if name == "escost":
            office.finish("supply", period)
    (run,) = office.calculate(mechanism.filing.code, period, only=[name]).current_runs
    assert run.succeeded, run.outcome.refusal
    assert {each["code"] for each in run.outcome.assumptions} <= set(readings)
    assert [str(revision) for revision in run.revisions.all()] == ["PSC 1 leaf 21, revision 4"]
    assert not [warning for warning in run.outcome.warnings if mechanism.leaf.schedule in warning]


@pytest.mark.parametrize(
    "name", [each.name for each in mechanisms.every() if each.preset.parameters and not each.requires]
)
def test_a_preset_is_proposed_cited_and_editable(utility, admin, name):
    assert choose(admin, name, {"origin": "preset"}).status_code == 302
    assert tariffs.parameter_rows(utility) == []
    for change in Change.objects.filter(parameterchange__isnull=False):
        assert str(change.detail.revision.leaf) == str(mechanisms.get(name).leaf)
    links = set(re.findall(rf'href="({BASE}/parameters/of/.+?)"', admin.get(f"{BASE}/parameters/").text))
    assert len(links) >= sum(not parameter.per_run for parameter in mechanisms.get(name).parameters)
    assert {admin.get(link).status_code for link in [*links, f"{BASE}/setup/values/"]} == {200}


def test_the_checklist_asks_only_for_what_the_leaf_does_not_print(utility, admin):
    choose(admin, "rdm", {"origin": "preset"})
    steps = {step.code: step for step in remaining_steps(utility)}
    titles = {parameter.name: parameter.title for parameter in mechanisms.get("rdm").parameters}
    assert titles["interest_rate"] in steps["values"].detail
    assert titles["revenue_component"] not in steps["values"].detail
    assert {"opening:rdm_opening", "opening:rdm_rates"} <= set(steps)


def test_an_upload_settles_an_opening_balance(utility, staff):
    set_up_mechanism(utility, "rdm")
    upload_datasets(utility, staff, {"rdm_opening": ["2025-05,residential,12000"]})
    assert [code for code in left(utility) if code.startswith("opening")] == ["opening:rdm_rates"]


def test_a_new_class_reopens_its_mapping(utility, administrator):
    set_up_mechanism(utility, "mpc", EXAMPLES["mpc"]()["parameters"], classes=["1", "2", "6"])
    assert "values" not in left(utility)
    add_classes(utility=utility, actor=administrator, classes=[("9", "Lighting")])
    assert "values" in left(utility)


def test_a_word_settles_only_steps_that_take_one_from_that_role(utility, admin, sign_in, staff):
    choose(admin, "ppac", OWN_LEAF)
    before = left(utility)
    admin.post(f"{BASE}/setup/attest/", {"step": "values"})
    sign_in(staff).post(f"{BASE}/setup/attest/", {"step": "numbers"})
    assert left(utility) == before
    admin.post(f"{BASE}/numbering/", {"series": "PPAC", "number": "188"})
    assert set(before) - set(left(utility)) == {"numbers"}


def test_a_blank_start_needs_a_leaf_and_a_preset_takes_none(utility, admin):
    assert "This field is required" in choose(admin, "ppac", {"origin": "blank"}).text
    assert "You entered a leaf of your own" in choose(admin, "ppac", OWN_LEAF | {"origin": "preset"}).text
    assert not utility.mechanisms.exists()


def test_a_wrong_choice_is_undone_with_its_proposals(utility, admin):
    choose(admin, "rdm-interim", {"origin": "preset"})
    admin.post(f"{BASE}/setup/mechanisms/remove/", {"name": "rdm"})
    assert utility.mechanisms.count() == 2
    for name in ("rdm-interim", "rdm"):
        admin.post(f"{BASE}/setup/mechanisms/remove/", {"name": name})
    assert (utility.mechanisms.count(), tariffs.pending_change_count(utility)) == (0, 0)


def still_needed(utility):
    return next((step.detail for step in remaining_steps(utility) if step.code == "values"), "")


def test_winter_values_are_not_called_for_until_there_is_a_winter(utility, admin):
    choose(admin, "ppac", OWN_LEAF)
    assert "tier" not in still_needed(utility)
    assert still_needed(utility).endswith("“Winter months” decides whether more is needed.")
    page = admin.get(f"{BASE}/setup/values/")
    conditional = [each["cell"].setting.parameter.name for each in page.context["conditional"]]
    assert conditional == ["base_cost_sales", "tier_kwh", "tier_class"]

    admin.post(f"{BASE}/setup/values/", {"value-winter_months": "none", "start": "2000-01-01"})
    assert "inter" not in still_needed(utility)
    admin.post(f"{BASE}/parameters/of/winter_months/", {"value-winter_months": "1", "start": "2001-01-01"})
    assert "Winter tier" in still_needed(utility)


def test_surcharge_months_call_for_the_fiscal_year(utility, admin):
    set_up_mechanism(utility, "ppac")
    assert 'name="value-fiscal_year_start"' in admin.get(f"{BASE}/setup/values/").text
    assert not still_needed(utility)
    admin.post(f"{BASE}/setup/values/", {"value-reconciliation_months": "7", "start": "2020-01-01"})
    assert still_needed(utility) == "Still needed: First month of the fiscal year."


def test_the_set_up_offers_no_default_on_which_a_statement_rests(utility, admin, staff, supervisor):
    set_up_mechanism(utility, "ppac")
    assert 'name="value-ppac_lag_months"' in admin.get(f"{BASE}/setup/values/").text
    with clock.set_to(date(2025, 6, 20)):
        Office(utility, staff, supervisor).file_ppac("2025-07")
    assert 'name="value-ppac_lag_months"' not in admin.get(f"{BASE}/setup/values/").text
    assert "first filing" not in admin.get(f"{BASE}/setup/").text
