"""A new revision and its values."""

import re
from datetime import date

import pytest

from calculations.engine.months import Month
from calculations.tariffs import selectors, services
from calculations.tariffs.models import Change, LeafRevision, ParameterChange
from calculations.tariffs.services import RevisionFacts
from portal.refusal import Refusal
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office

JULY, SEPTEMBER = date(2025, 7, 1), date(2025, 9, 1)
CHANGES = "/u/riverton/tariff-changes/"


@pytest.fixture
def leaf(utility, ppac):
    return utility.leaves.get()


@pytest.fixture
def enter(leaf, staff, sign_in):
    def post(**values):
        data = {"number": 7, "effective": JULY, **{f"value-{name}": value for name, value in values.items()}}
        return sign_in(staff).post(f"/u/riverton/leaves/{leaf.pk}/rate-case/", data)

    return post


def pending():
    return {each.name: (each.value, each.revision.number) for each in ParameterChange.objects.pending()}


def new_base_cost(utility, actor, start=JULY):
    return services.propose_parameter(utility=utility, actor=actor, name="base_cost_input", value="0.02", start=start)


def test_a_rate_case_is_proposed_and_approved_as_one(utility, ppac, supervisor, enter, sign_in):
    assert enter(base_cost_input="0.02", winter_months=["12", "1", "2"]).url == CHANGES
    proposed = pending()
    assert (proposed["base_cost_input"], proposed["factor_of_adjustment"]) == (("0.02", 7), ("1.0431", 7))
    assert len(proposed) == len(ppac.preset.parameters)

    client = sign_in(supervisor)
    page = client.get(CHANGES).text
    assert "December, January, February" in page
    (box,) = re.findall(r'name="change" value="(.+?)"', page)
    assert "decided as a whole" in client.post(CHANGES, {"action": "approve", "change": box.split(",")[0]}).text
    client.post(CHANGES, {"action": "approve", "change": box})
    assert selectors.leaf_notes(utility, ppac, Month(2025, 7)) == []
    assert [each.number for each in selectors.revisions_relied_on(utility, ppac, Month(2025, 7))] == [7]
    assert [each.number for each in selectors.revisions_relied_on(utility, ppac, Month(2025, 6))] == [6]


def test_a_slip_leaves_nothing_behind(enter):
    assert "Nothing was proposed" in enter(base_cost_input="2 cents").text
    assert "unlikely" in enter(base_cost_input="0.5").text
    assert "not both" in enter(winter_months=["1", "none"]).text
    assert not Change.objects.pending().exists()
    enter()
    assert "already has a revision 7" in enter().text


def test_it_takes_in_ones_own_waiting_value(utility, staff, enter):
    new_base_cost(utility, staff)
    enter()
    assert pending()["base_cost_input"] == ("0.02", 7)


def test_someone_elses_waiting_value_is_decided_first(utility, supervisor, enter):
    new_base_cost(utility, supervisor)
    assert "waits for approval" in enter().text
    assert pending() == {"base_cost_input": ("0.02", 6)}
    assert LeafRevision.objects.count() == 1


@pytest.mark.parametrize("start", [JULY, date(2025, 6, 1)])
def test_saying_that_the_rest_is_unchanged_keeps_a_waiting_value(utility, leaf, staff, start):
    waiting = new_base_cost(utility, staff, start)
    record = services.propose_revision(leaf=leaf, actor=staff, number=7, facts=RevisionFacts("effective", JULY))
    services.propose_restating(revision=record.revision, actor=staff)
    assert list(ParameterChange.objects.pending().filter(name="base_cost_input")) == [waiting]


def test_a_new_value_starts_with_and_cites_the_coming_revision(utility, leaf, staff, sign_in):
    services.propose_revision(leaf=leaf, actor=staff, number=7, facts=RevisionFacts("pending", SEPTEMBER))
    page = sign_in(staff).get("/u/riverton/parameters/of/base_cost_input/")
    assert page.context["form"].initial["start"] == SEPTEMBER
    assert [new_base_cost(utility, staff, start).revision.number for start in (JULY, SEPTEMBER)] == [6, 7]


def test_a_draft_that_cites_a_superseded_revision_cannot_be_approved(utility, staff, supervisor, enter, approve_all):
    office = Office(utility, staff, supervisor)
    office.upload_power_costs("2025-06")
    filing = office.submit(office.calculate("ppac", "2025-07"))
    enter()
    approve_all()
    with pytest.raises(Refusal, match="It cites PSC 2 leaf 36, revision 6, but July 2025 now rests on .* revision 7"):
        office.approve(filing)


def test_keyed_values_change_and_go_on_with_it(utility, staff, sign_in):
    set_up_mechanism(utility, "rdm-interim", {"rdm_unit[2]": "kW", "rdm_unit[6]": "kWh"})
    data = {"number": 1, "effective": JULY, "value-rdm_unit-2": "kWh", "value-rdm_effective_month": "8"}
    assert sign_in(staff).post(f"/u/riverton/leaves/{utility.leaves.get().pk}/rate-case/", data).url == CHANGES
    proposed = {each.label: each.value for each in ParameterChange.objects.pending()}
    assert [proposed[label] for label in ("rdm_unit[2]", "rdm_unit[6]", "rdm_effective_month")] == ["kWh", "kWh", "8"]
