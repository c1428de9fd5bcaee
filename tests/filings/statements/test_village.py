"""A village with two people goes from its first run to a filed statement on two accounts."""

import re
from datetime import date

import pytest
from django.test import Client

from calculations import mechanisms
from calculations.setup.selectors import remaining_steps
from calculations.tariffs.models import Change
from calculations.tariffs.services import propose_parameters
from portal.administration.first_run import first_run_lines
from portal.administration.verification import utilities_match_their_records
from portal.refusal import Refusal
from portal.utilities.models import User, Utility
from tests import cases
from tests.accounts import account_form
from tests.workflow import Office, standing_rates

BASE = "/u/village"
DETAILS = {"schedule": "PSC 1", "officer_name": "Sample Officer", "officer_title": "Clerk", "officer_address": "Here"}
LEAF = {"origin": "blank", "schedule": "PSC 1", "number": "21", "revision": "4", "effective": "2000-01-01"}


@pytest.mark.parametrize(("own", "invited"), [("staff", "supervisor"), ("supervisor", "staff")])
def test_two_accounts_are_enough(db, late_june, own, invited):
    first, second = Client(), Client()
    first.post(next(line.strip() for line in first_run_lines("") if "/first-run/" in line), account_form("first"))
    first.post("/utilities/new/", {"name": "Village", **DETAILS})
    utility, founder = Utility.objects.get(), User.objects.get()
    link = first.post(f"{BASE}/members/invite/", {"email": "second@example.org", "role": invited}).context["link"]
    first.post(f"{BASE}/members/{founder.memberships.get().pk}/", {"role": ["administrator", own]})
    second.post(link, account_form("second"))
    browsers = {own: first, invited: second}
    people = {own: founder, invited: User.objects.get(username="second")}

    first.post(f"{BASE}/settings/go-live/", {"day": date(2025, 6, 1)})
    first.post(f"{BASE}/setup/leaves/?mechanism=ppac", {f"ppac-{name}": value for name, value in LEAF.items()})
    first.post(f"{BASE}/classes/", {"classes": "1, Residential"})
    values = {each.name: each.default for each in mechanisms.get("ppac").parameters if each.borrowed}
    values |= {"base_cost_input": "0.02", "base_cost_sales": "0.021", "factor_of_adjustment": "1.05"}
    values |= {"winter_months": "none", "exempt_classes": "none"}
    propose_parameters(utility=utility, actor=people["staff"], rows=cases.parameter_rows(values))
    for proposer, other in ((own, invited), (invited, own)):
        pending = Change.objects.pending().filter(proposed_by=people[proposer]).values_list("pk", flat=True)
        browsers[other].post(f"{BASE}/tariff-changes/", {"action": "approve", "change": list(pending)})
    utility.refresh_from_db()
    for step in remaining_steps(utility):
        if step.claim:
            (first if "administrator" in step.roles else browsers["staff"]).post(
                f"{BASE}/setup/attest/", {"step": step.code}
            )
    readings = re.findall(r'name="code" value="(.+?)"', first.get(f"{BASE}/assumed-readings/").text)
    first.post(f"{BASE}/assumed-readings/", {"code": readings})
    assert not remaining_steps(utility), [step.detail for step in remaining_steps(utility)]

    office = Office(utility, people["staff"], people["supervisor"])
    office.upload_power_costs("2025-06")
    filing = office.submit(office.calculate("ppac", "2025-07"))
    with pytest.raises(Refusal):
        office.approve(filing, actor=people["staff"])
    office.record(office.approve(filing))

    assert standing_rates(utility) == [("0.010500", "2025-07-01", "2025-07-31")]  # (0.03 - 0.02) x 1.05
    assert User.objects.count() == 2
    assert list(utilities_match_their_records()) == []
