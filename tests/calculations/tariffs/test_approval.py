"""No parameter, class mapping or batch date counts until a second person approves it."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.tariffs import events, selectors, services
from calculations.tariffs.models import BatchChange, Change, ParameterChange
from portal.refusal import Refusal
from tests.example_files import set_up_example
from tests.tariff_setup import change_batches, change_parameters, monthly_batches, set_up_mechanism
from tests.workflow import Office, fresh

BASE = "/u/riverton"
JULY = date(2025, 7, 1)


def base_costs(utility):
    return [row.value for row in selectors.parameter_rows(utility) if row.name == "base_cost_input"]


def propose(utility, actor, value="0.02", start=JULY):
    return services.propose_parameter(utility=utility, actor=actor, name="base_cost_input", value=value, start=start)


def test_changes_typed_on_the_pages_are_approved_together(utility, ppac, sign_in, staff, supervisor):
    clerk, boss = sign_in(staff), sign_in(supervisor)
    typed = {"value-base_cost_input": "0.16403", "start": JULY}
    asked = clerk.post(f"{BASE}/parameters/of/base_cost_input/", typed)
    clerk.post(f"{BASE}/parameters/of/base_cost_input/", typed | {"unlikely": asked.context["form"].unlikely_mark})
    clerk.post(f"{BASE}/batches/?year=2025&batch=8", {"2025-07": "2025-07-14"})
    assert (base_costs(utility), selectors.batch_dates(utility)) == (["0.016403"], {})
    page = boss.get(f"{BASE}/tariff-changes/").text
    assert all(words in page for words in ("up 900.0%", "PSC 2 leaf 36, revision 6", "July 14, 2025"))

    ticked = {"action": "approve", "change": list(Change.objects.pending().values_list("pk", flat=True))}
    assert "a second person must decide it" in clerk.post(f"{BASE}/tariff-changes/", ticked).text
    boss.post(f"{BASE}/tariff-changes/", ticked)
    assert base_costs(utility) == ["0.016403", "0.16403"]
    assert selectors.batch_dates(utility) == {(Month(2025, 7), 8): date(2025, 7, 14)}
    assert "already approved" in boss.post(f"{BASE}/tariff-changes/", ticked).text


def test_who_may_be_the_second_person(utility, ppac, staff, supervisor, administrator, auditor, make_member):
    change = propose(utility, staff)
    for actor in (make_member("staff", "colleague"), administrator, auditor):
        with pytest.raises(Refusal):
            services.approve_changes(utility=utility, actor=actor, changes=[change])
    own = propose(utility, supervisor, "0.03", date(2025, 8, 1))
    with pytest.raises(Refusal, match="You proposed"):
        services.approve_changes(utility=utility, actor=supervisor, changes=[change, own])
    assert base_costs(utility) == ["0.016403"]
    services.approve_changes(utility=utility, actor=administrator, changes=[own])
    assert base_costs(utility) == ["0.016403", "0.03"]


def test_another_utility_cannot_decide(utility, other_utility, ppac, staff, outsider):
    with pytest.raises(Refusal, match="belong"):
        services.approve_changes(utility=other_utility, actor=outsider, changes=[propose(utility, staff)])


def test_an_auditor_proposes_nothing(utility, ppac, sign_in, auditor):
    client = sign_in(auditor)
    client.post(f"{BASE}/parameters/of/places/", {"value-places": "5", "start": JULY})
    client.post(f"{BASE}/batches/?year=2025&batch=8", {"2025-07": "2025-07-14"})
    client.post(f"{BASE}/assumed-readings/", {"code": "notice"})
    assert (selectors.pending_change_count(utility), selectors.confirmed_assumptions(utility)) == (0, set())


def test_what_a_supervisor_saw_is_what_is_approved(utility, ppac, staff, supervisor):
    seen = propose(utility, staff)
    propose(utility, staff, "0.2")
    with pytest.raises(Refusal, match="already withdrawn"):
        services.approve_changes(utility=utility, actor=supervisor, changes=[seen])


def test_declining_needs_a_reason_and_changes_nothing(utility, ppac, staff, supervisor, sign_in):
    decide = {"utility": utility, "actor": supervisor, "changes": [propose(utility, staff)]}
    with pytest.raises(Refusal, match="why you decline"):
        services.decline_changes(**decide, comment=" ")
    services.decline_changes(**decide, comment="The order says 0.021.")
    assert base_costs(utility) == ["0.016403"]
    assert "The order says 0.021." in sign_in(staff).get(f"{BASE}/tariff-changes/decided/").text


def test_a_value_under_the_wrong_date_is_struck_out(utility, ppac, staff, sign_in, approve_all):
    wrong = propose(utility, staff)
    approve_all()
    sign_in(staff).post(f"{BASE}/parameters/values/{wrong.pk}/", {"reason": "It begins next year."})
    assert base_costs(utility) == ["0.016403", "0.02"]
    approve_all()
    assert base_costs(utility) == ["0.016403"]


def test_a_bad_value_is_refused_beside_its_field(utility, ppac, staff, sign_in):
    client = sign_in(staff)
    for value in ("-0.01", "NaN", "1e-2", "0,02", "2 cents"):
        data = {"value-base_cost_input": value, "start": JULY}
        assert "errorlist" in client.post(f"{BASE}/parameters/of/base_cost_input/", data).text, value
    assert not Change.objects.pending().exists()


def test_keys_are_mapped_added_and_retired_in_a_grid(utility, staff, sign_in):
    set_up_mechanism(utility, "mpc", {"factor_of_adjustment[old]": "1"}, classes=["1", "2"])
    client = sign_in(staff)
    client.post(f"{BASE}/parameters/of/mpc_group/keys/", {"value-mpc_group-2": "new", "start": JULY})
    typed = {"key-factor_of_adjustment-1": "new", "new-factor_of_adjustment-1": "1.04", "start": JULY}
    client.post(f"{BASE}/parameters/of/factor_of_adjustment/keys/", typed | {"retire-factor_of_adjustment-old": "on"})
    assert {change.label: change.after for change in ParameterChange.objects.pending()} == {
        "mpc_group[2]": "new",
        "factor_of_adjustment[old]": "Retired",
        "factor_of_adjustment[new]": "1.04",
    }


@pytest.mark.parametrize(("day", "cause"), [(date(2026, 7, 12), "It must be from"), (date(2025, 6, 11), "come after")])
def test_an_impossible_batch_date_is_refused(utility, staff, day, cause):
    change_batches(utility, monthly_batches("2025-06", "2025-06"))
    with pytest.raises(Refusal, match=cause):
        services.propose_batch_date(utility=utility, actor=staff, month=Month(2025, 7), batch=8, day=day)
    assert not BatchChange.objects.pending().exists()


def test_no_change_moves_an_approved_statements_dates(utility, staff, supervisor):
    office, sales = Office(utility, staff, supervisor), ["2025-07,80000000"]
    set_up_example(utility, staff, "misc", misc_costs=["2025-06,Contracts,ipp,4000"], delivery_sales=sales)
    change_batches(utility, monthly_batches("2025-07", "2025-08"))
    filing = office.approve(office.submit(office.calculate("misc", "2025-07")))
    change_batches(utility, monthly_batches("2025-07", "2025-08", day=20))
    change_parameters(utility, {"notice_days": "60", "effective_batch": "3"})
    office.record(fresh(filing))
    assert set(utility.rates.values_list("effective_from", "effective_to")) == {(date(2025, 7, 12), date(2025, 8, 11))}


def test_a_listener_is_called_inside_the_approval(utility, ppac, staff, approve_all, monkeypatch):
    monkeypatch.setattr(events.on_approval, "listeners", [])
    change = propose(utility, staff)

    @events.on_approval
    def listen(heard, changes):
        assert (heard, [each.pk for each in changes], base_costs(heard)[-1]) == (utility, [change.pk], "0.02")
        raise Refusal("Undo it.")

    with pytest.raises(Refusal, match="Undo it"):
        approve_all()
    assert base_costs(utility) == ["0.016403"]


def test_queries_do_not_grow_with_the_changes(utility, ppac, staff, sign_in, approve_all):
    client, leaf, counts = sign_in(staff), utility.leaves.get(), []
    pages = ["tariff-changes", "tariff-changes/decided", "parameters", "parameters/of/places", "batches", "setup"]
    pages += ["leaves", f"leaves/{leaf.pk}", f"leaves/revisions/{leaf.revisions.get().pk}", "assumed-readings"]
    for years in (range(2001, 2003), range(2003, 2009)):
        for year in years:
            rows = [ParameterRow("places", "", "5", date(year + 20, 1, 1))]
            services.propose_parameters(utility=utility, actor=staff, rows=rows)
            services.propose_batch_dates(utility=utility, actor=staff, dates=monthly_batches(*[f"{year}-01"] * 2))
            facts = services.RevisionFacts("effective", date(year, 1, 1))
            services.propose_revision(leaf=leaf, actor=staff, number=year, facts=facts)
            if year == years[len(years) // 2 - 1]:
                approve_all()
        client.get(f"{BASE}/leaves/")
        with CaptureQueriesContext(connection) as queries:
            assert {client.get(f"{BASE}/{page}/").status_code for page in pages} == {200}
        counts.append(len(queries))
    assert counts[0] == counts[1]
