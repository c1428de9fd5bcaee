from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.engine.months import Month
from calculations.tariffs import selectors, services
from calculations.tariffs.models import RevisionChange
from calculations.tariffs.selectors.library import compare_values
from calculations.tariffs.services import RevisionFacts
from portal import clock
from portal.refusal import Refusal
from tests.tariff_setup import change_parameters, set_up_mechanism
from tests.workflow import Office

BASE = "/u/riverton/leaves"
JUNE, JULY, AUGUST = (date(2025, month, 1) for month in (6, 7, 8))
PDF = b"%PDF-1.4 a sample leaf"


@pytest.fixture
def leaf(utility, ppac):
    return utility.leaves.get()


@pytest.fixture
def revise(leaf, staff, approve_all):
    def approved(number, *facts, **more):
        change = services.propose_revision(leaf=leaf, actor=staff, number=number, facts=RevisionFacts(*facts, **more))
        approve_all()
        return change

    return approved


def test_a_revision_is_added_with_its_order_and_pdf(leaf, staff, auditor, sign_in, approve_all):
    data = {"number": 9, "status": "effective", "effective": JULY, "case_number": "24-E-0001", "order": "Rate order"}
    address, clerk, reader = f"{BASE}/{leaf.pk}/add-revision/", sign_in(staff), sign_in(auditor)
    assert "is not a PDF" in clerk.post(address, data | {"pdf": SimpleUploadedFile("a.pdf", b"<html>")}).text
    page = clerk.post(address, data | {"pdf": SimpleUploadedFile("leaf.pdf", PDF)}).url
    assert "already has a revision 9" in clerk.post(address, data).text
    assert "Revision 6" in reader.get(f"{BASE}/?on=2025-07-01").text
    approve_all()
    assert "Revision 9" in reader.get(f"{BASE}/?on=2025-07-01").text
    assert "Revision 6" in reader.get(f"{BASE}/?on=2025-06-30").text
    assert "by revision 9" not in reader.get(f"{BASE}/{leaf.pk}/").text
    with clock.set_to(JULY):
        assert "by revision 9 on Jul 1, 2025" in sign_in(auditor).get(f"{BASE}/{leaf.pk}/").text
    assert "None on record" in reader.get(f"{BASE}/?on=2016-04-30").text

    clerk.post(f"{page}change/", data | {"status": "cancelled", "cancelled": AUGUST})
    record = RevisionChange.objects.pending().get()
    assert reader.get(f"/u/riverton/tariff-changes/{record.pk}/pdf/").getvalue() == PDF
    assert all(words in reader.get(page).text for words in ("24-E-0001", "Rate order", "A change awaits approval"))


@pytest.mark.parametrize(
    ("facts", "warning"),
    [
        (("effective", AUGUST), "not in effect in July 2025: its effective date is August 1, 2025"),
        (("effective", date(2025, 7, 15)), "took effect on July 15, 2025, part of the way"),
        (("pending", JUNE), "it is still pending"),
        (("cancelled", JUNE, JULY), "not in effect in July 2025: it was cancelled on July 1, 2025"),
        (("cancelled", JUNE, date(2025, 7, 31)), "not in effect for the whole of July 2025"),
        (("pending", JUNE, None, "suspended"), "it is suspended"),
        (("effective", JUNE, None, "postponed", AUGUST), "it is postponed to August 1, 2025"),
    ],
)
def test_a_period_under_a_leaf_not_then_in_effect_warns(utility, ppac, revise, facts, warning):
    assert selectors.leaf_notes(utility, ppac, Month(2025, 7)) == []
    revise(6, *facts)
    (note,) = selectors.leaf_notes(utility, ppac, Month(2025, 7))
    assert warning in note


@pytest.mark.parametrize(
    "facts", [("cancelled", JUNE), ("effective", JUNE, JULY), ("effective", JULY, None, "postponed", JUNE)]
)
def test_facts_that_contradict_each_other_are_refused(revise, facts):
    with pytest.raises(Refusal):
        revise(7, *facts)


def test_values_left_from_an_older_revision_warn_until_restated(utility, ppac, staff, revise, approve_all, sign_in):
    old, new = RevisionChange.objects.get(), revise(8, "effective", JULY)
    change_parameters(utility, {"base_cost_input": "0.02"}, start=JULY)
    (note,) = selectors.leaf_notes(utility, ppac, Month(2025, 7))
    assert "factor_of_adjustment" in note
    assert "base_cost_input" not in note
    client = sign_in(staff)
    client.post(f"{BASE}/revisions/{new.revision_id}/restate/")
    approve_all()
    assert selectors.leaf_notes(utility, ppac, Month(2025, 7)) == []
    assert [row for row in compare_values(old, new) if row.differs] == [("base_cost_input", "0.016403", "0.02")]
    sides = {"first": old.revision_id, "second": new.revision_id}
    assert client.get(f"{BASE}/{new.revision.leaf_id}/compare/", sides).text.count('class="changed"') == 1


def test_a_value_cannot_be_approved_before_the_revision_that_it_cites(utility, leaf, staff, supervisor):
    revision = services.propose_revision(leaf=leaf, actor=staff, number=7, facts=RevisionFacts("effective", JULY))
    value = services.propose_parameter(utility=utility, actor=staff, name="places", value="5", start=JULY)
    assert value.revision == revision.revision
    with pytest.raises(Refusal, match="which is not approved"):
        services.approve_changes(utility=utility, actor=supervisor, changes=[value])


def test_runs_warn_and_each_revision_lists_the_statements_that_relied_on_it(
    utility, staff, supervisor, revise, sign_in
):
    office = Office(utility, staff, supervisor)
    office.file_ppac("2025-06")
    old, new = revise(6, "cancelled", date(2016, 5, 1), JULY), revise(7, "effective", AUGUST)
    services.propose_restating(revision=new.revision, actor=staff)
    revise(8, "pending", date(2026, 1, 1))
    july, _ = office.file_ppac("2025-07"), office.file_ppac("2025-08")
    assert "it was cancelled on July 1, 2025" in july.current_runs[0].outcome.warnings[0]

    def relying(record):
        with clock.set_to(AUGUST):
            client, address = sign_in(staff), f"/u/riverton/statements/relying-on/{record.revision_id}/"
            assert address in client.get(f"{BASE}/revisions/{record.revision_id}/").text
            return [number for number in (1, 2, 3) if f"PPAC No. {number}" in client.get(address).text]

    assert (relying(old), relying(new)) == ([1, 2], [3])


def test_an_approved_leafs_number_is_fixed_but_a_mechanism_can_move(
    utility, ppac, leaf, administrator, sign_in, approve_all
):
    client, named = sign_in(administrator), {"schedule": "PSC 3", "number": "Leaf No. 40", "title": "PPAC"}
    assert "are fixed" in client.post(f"{BASE}/{leaf.pk}/correct/", named).text
    address = client.post(f"{BASE}/add/", named).url
    client.post(address, {"number": 0, "status": "effective", "effective": JULY})
    approve_all()
    client.post(address.replace("add-revision", "use"), {"mechanism": "ppac"})
    assert str(selectors.revisions_relied_on(utility, ppac, Month(2025, 7))[0]) == "PSC 3 leaf 40, revision 0"


def test_a_leaf_offers_another_leafs_mechanism_even_if_their_titles_agree(utility, administrator, sign_in, monkeypatch):
    ppac, rny = set_up_mechanism(utility, "ppac"), set_up_mechanism(utility, "rny")
    monkeypatch.setitem(vars(rny), "title", ppac.title)
    leaf = utility.mechanisms.get(name="ppac").leaf
    page = sign_in(administrator).get(f"/u/riverton/leaves/{leaf.pk}/").text
    assert '<option value="rny">' in page and '<option value="ppac">' not in page
