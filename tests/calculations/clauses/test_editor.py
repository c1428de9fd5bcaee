"""The editor's pages, off the happy path. The browser test writes a whole clause."""

import tomllib

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.clauses import documents
from calculations.clauses.models import Draft
from calculations.clauses.services import start_draft
from calculations.definitions import library
from calculations.tariffs.models import DefinitionChange
from portal.jobs import run_pending
from tests.forms import form_values
from tests.own_clauses import STORM, file_storm

CLAUSES = "/u/riverton/clauses/"


@pytest.fixture
def editor(utility, staff, sign_in):
    return Editor(sign_in(staff), start_draft(utility=utility, actor=staff, text=STORM, source="a file"))


class Editor:
    def __init__(self, client, draft):
        self.client, self.pk, self.url = client, draft.pk, f"{CLAUSES}drafts/{draft.pk}/"

    @property
    def text(self):
        return Draft.objects.get(pk=self.pk).latest.text

    def form(self, address):
        return form_values(self.client.get(f"{self.url}{address}").text)

    def save(self, address, headers=None, **changes):
        return self.client.post(f"{self.url}{address}", self.form(address) | changes, headers=headers)

    def addresses(self):
        data = tomllib.loads(self.text)
        yield from (f"edit/{part}/" for part in ("about", "leaf", "filing") if part == "about" or part in data)
        for part in ("parameters", "datasets", "steps", "accounts", "checks", "rates", "printed", "examples"):
            entries = data.get(part, ())
            yield from (
                f"edit/{part}/?entry={each}" for each in (entries if isinstance(entries, dict) else range(len(entries)))
            )


def test_one_field_changes_one_line_and_comments_stay(editor):
    editor.save("edit/steps/?entry=rate", places="6")
    assert editor.text == STORM.replace("places = 5", "places = 6")
    exported = editor.client.get(f"{editor.url}file/").getvalue().decode()
    assert exported == editor.text and "# for uncollectibles" in exported


def test_a_new_name_reaches_formulas_rates_and_examples(editor):
    for address, name in (
        ("parameters/?entry=markup", "bad_debt"),
        ("datasets/?entry=costs", "bills"),
        ("steps/?entry=rate", "charge"),
    ):
        editor.save(f"edit/{address}", name=name)
    assert tomllib.loads(editor.text)["steps"]["charge"]["formula"] == "bills.amount[M-1] * (1 + bad_debt) / sales.kwh"
    assert "so it can be proposed" in editor.client.get(editor.url).text


def test_a_fault_is_pointed_at_and_can_be_undone_step_by_step(editor):
    editor.save("edit/steps/?entry=rate", formula="costs.amount / sale.kwh")
    editor.save("edit/parameters/?entry=markup", remove="")
    page = editor.client.get(editor.url).text
    assert "costs.amount / <mark>s</mark>ale.kwh" in page and "The nearest is sales" in page
    assert editor.client.get(f"{editor.url}propose/").url == editor.url
    for _ in range(2):
        editor.client.post(editor.url, form_values(editor.client.get(editor.url).text))
    assert editor.text == STORM and ">Undo<" not in editor.client.get(editor.url).text


def test_a_form_left_open_never_writes_over_a_colleagues_change(editor, supervisor, sign_in):
    left_open = editor.form("edit/steps/?entry=rate")
    Editor(sign_in(supervisor), Draft.objects.get()).save("edit/steps/?entry=rate", places="4")
    page = editor.client.post(f"{editor.url}edit/steps/?entry=rate", left_open | {"cite": "Paragraph 9"}).text
    assert "has changed since you opened" in page and "Paragraph 9" in page
    assert editor.text == STORM.replace("places = 5", "places = 4")


def test_the_preview_uses_an_example_or_a_real_month_and_saves_nothing(storm, editor):
    file_storm(storm, "2025-03", cost="7000")

    def shown(formula, sample):
        return editor.save("edit/steps/", {"HX-Request": "true"}, formula=formula, sample=sample).text

    assert "<strong>1,020" in shown("costs.amount[M-1] * (1 + markup)", "0")
    assert "<strong>7,140" in shown("costs.amount[M-1] * (1 + markup)", "2025-03")
    assert "The units differ" in shown("costs.amount[M-1] + sales.kwh", "0")
    assert "It has no value there" in shown("costs.amount[M-9]", "0")
    assert editor.text == STORM


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"month,amount\n", "not valid TOML"), (b"\xff\x00\xfe", "not UTF-8"), (STORM.encode() + b"colour = 1", "colour")],
)
def test_a_file_that_is_no_definition_is_refused_with_its_cause(staff, sign_in, content, cause):
    page = sign_in(staff).post(f"{CLAUSES}new/", {"start": "file", "file": SimpleUploadedFile("a.toml", content)})
    assert cause in page.text and not Draft.objects.exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_imported(staff, sign_in, encoding):
    file = SimpleUploadedFile("a.toml", STORM.replace("\n", "\r\n").encode(encoding))
    sign_in(staff).post(f"{CLAUSES}new/", {"start": "file", "file": file})
    assert Draft.objects.get().latest.text == STORM


def test_a_new_draft_never_replaces_a_clause_of_the_same_name(storm, editor):
    assert "You already have the Storm Surcharge under this short name" in editor.client.get(editor.url).text


def test_the_approver_sees_the_differences_and_their_effect_and_can_send_it_back(storm, sign_in):
    for period, cost in (("2025-03", "1000"), ("2025-04", "1100")):
        file_storm(storm, period, cost)
    staff, supervisor = sign_in(storm.staff), sign_in(storm.supervisor)
    staff.post(f"{CLAUSES}{DefinitionChange.objects.get().pk}/revise/")
    editor = Editor(staff, Draft.objects.get())
    editor.save("edit/steps/?entry=rate", formula="costs.amount[M-1] * (3 + markup) / sales.kwh")
    editor.save("edit/examples/?entry=0", **{"expect-rate": "0.00302"})
    address = editor.save("propose/", period="2025-05").url
    run_pending()
    page = supervisor.get(address).text
    assert "(<del>1</del> + markup)" in page and "(<ins>3</ins> + markup)" in page
    # 1,100 x 3.02 / 1,000,000 against 1,100 x 1.02 / 1,000,000, on 1,000,000 kWh.
    assert all(figure in page for figure in ("0.00112", "0.00332", "0.00220", "$2,200.00"))
    assert "Select Storm" not in supervisor.get("/u/riverton/tariff-changes/").text
    supervisor.post(address, {"action": "decline", "comment": "The leaf says 1."})
    assert "The leaf says 1." in staff.get(editor.url).text


@pytest.mark.parametrize("name", ["entered-rate-in-parts", "own-mpa", "rule-57-interim", "tracker"])
def test_saving_any_form_unchanged_changes_no_meaning(utility, staff, sign_in, name):
    text = library.entries()[name].definition.text
    editor = Editor(sign_in(staff), start_draft(utility=utility, actor=staff, text=text, source="the library"))
    for address in editor.addresses():
        assert editor.save(address).status_code == 302, address
    assert documents.contents(editor.text) == documents.contents(text)
