"""What the reader says of a file reaches the page by titles, but for what the file holds or must hold."""

import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations import mechanisms
from calculations.reading import Source, Unreadable, read_dataset
from calculations.runs.selectors import linked_sources
from calculations.tariffs.shown_text import shown_text
from filings.billcheck.extract import EXTRACT
from filings.parallel.sheet import FILED_RATES
from portal.refusal import Refusal
from tests.plain_words import slips_in, text_of
from tests.tariff_setup import set_up_mechanism

DATA = "/u/riverton/data/"


@pytest.fixture
def client(mpc, staff, sign_in):
    return sign_in(staff)


def upload(client, dataset, text):
    return client.post(
        f"{DATA}{dataset}/upload/", {"files": SimpleUploadedFile("ours.csv", text.encode())}, follow=True
    )


def plainly(response):
    text = text_of(response.text)
    assert slips_in(text) == []
    return text


def test_a_missing_column_is_named_as_it_must_be_typed_and_its_dataset_by_title(client):
    page = upload(client, "sales_forecast", "month,group,billed_kwh\n2025-01,general,5\n")
    assert "Sales forecast needs the columns" in plainly(page)
    assert '<span translate="no">month, group, full_service_kwh, billed_kwh</span>' in page.text
    assert 'no column named <span translate="no">full_service_kwh</span>' in page.text


def test_a_cell_is_quoted_as_it_is_and_its_row_is_described_in_words(utility, client):
    set_up_mechanism(utility, "rdm")
    page = upload(client, "delivery_forecast", "month,rdm_class,kwh\n2025-01,<b>,billed_kwh\n")
    assert 'The row is for month "2025-01", RDM class "<b>".' in plainly(page)
    assert '<span translate="no">&quot;billed_kwh&quot;</span>' in page.text and "<b>" not in page.text


def test_a_question_and_its_saved_answer_are_in_words(client):
    asked = upload(client, "sales_forecast", "month,group,Our_Own,billed_kwh\n2025-01,general,5,6\n")
    assert 'no column named <span translate="no">full_service_kwh</span>. Which of' in asked.text
    (question,) = asked.context["form"].fields
    answered = client.post(asked.redirect_chain[-1][0], {question: "Our_Own"}, follow=True)
    assert "was read as full service kWh, as answered." in plainly(answered)
    review = answered.context["upload"]
    client.post(f"/u/riverton/upload/{review.pk}/confirm/", {"revision": review.revision})
    assert "has no column named" in plainly(client.get(f"{DATA}sales_forecast/answers/"))


def test_an_error_in_typed_rows_is_in_words(utility, client):
    set_up_mechanism(utility, "rdm")
    rows = {f"r{n}-{name}": cell for n in (0, 1) for name, cell in [("month", "2025-01"), ("rdm_class", "1")]}
    page = client.post(f"{DATA}rdm_targets/type/", {"size": 2, **rows, "r0-target": "5", "r1-target": "6"})
    assert "Found 6 for month 2025-01, RDM class 1, where" in plainly(page)


def test_an_error_is_left_as_written_outside_a_utilitys_pages(client):
    client.get(DATA)
    form = forms.Form({})
    form.add_error(None, "sales_forecast is taken.")
    assert "sales_forecast is taken." in str(form)


def spoiled(dataset):
    """Files with one fault each: no heading, and then for each column, none of it, two of it, and a bad cell."""
    names = [column.name for column in dataset.columns]
    cells = [column.example or next(iter(column.choices), "1") for column in dataset.columns]
    yield [["hello"]]
    for at, name in enumerate(names):
        if "_" in name:
            yield [row[:at] + row[at + 1 :] for row in (names, cells)]
            yield [[*row, row[at]] for row in (names, cells)]
            yield [names, [*cells[:at], "?", *cells[at + 1 :]]]


@pytest.mark.parametrize("dataset", [*mechanisms.datasets().values(), EXTRACT, FILED_RATES], ids=lambda each: each.name)
def test_no_refusal_of_a_file_speaks_like_a_programmer(dataset):
    said = []
    for rows in spoiled(dataset):
        try:
            read_dataset(dataset, [Source("ours.csv", "".join(",".join(row) + "\n" for row in rows).encode())])
        except Refusal as refusal:
            said.append(str(refusal))
            if isinstance(refusal, Unreadable):
                said += [part for problem in refusal.problems for part in (problem.found, problem.right)]
    assert said and [slip for text in said for slip in slips_in(text_of(shown_text(text)))] == []


def test_a_release_is_named_by_its_title(utility):
    node = {"sources": [{"where": "ESCOST release", "ref": "filing:1"}]}
    assert [source["where"] for source in linked_sources(utility, node)] == ["Hourly ESCost release"]
    assert shown_text("ESCOST release does not cover SC 1.") == "Hourly ESCost release does not cover SC 1."
