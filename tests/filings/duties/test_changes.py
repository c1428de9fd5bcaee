"""Duties, deputies and, once duties are set, roles change only through two people."""

from datetime import date
from decimal import Decimal

import pytest
from django.test import Client

from filings.duties.roster import roster_of
from filings.duties.services import ASSIGNMENTS, propose_deputy, propose_duties
from portal.administration.invitations import invite
from portal.administration.members import ROLE_CHANGES, change_role
from portal.administration.verification import utilities_match_their_records
from portal.refusal import Refusal
from portal.utilities.models import Membership
from tests.accounts import account_form

DUTIES = "/u/riverton/duties/"


def test_duties_count_only_once_a_second_person_approves(ppac, controller, administrator, sign_in):
    proposer, second = sign_in(controller), sign_in(administrator)
    form = {"owner": ppac.staff.pk, "approvers": [controller.pk]}
    proposer.post(f"{DUTIES}for/ppac/", form)
    decide = f"{DUTIES}{ppac.utility.assignments.get().pk}/decide/"
    assert "already waits" in proposer.post(f"{DUTIES}for/ppac/", form).text
    assert "See the change of duties" in second.get("/u/riverton/").text
    for browser in (proposer, sign_in(ppac.staff)):
        browser.post(decide, {"approve": ""})
    assert roster_of(ppac.utility).of("ppac").approvers == []

    second.post(decide, {"approve": ""})

    assert roster_of(ppac.utility).of("ppac").approvers == [controller.pk]
    details = ppac.utility.audit_entries.last().details
    assert (details["before"]["Approval"], details["after"]["Approval"]) == ("Any supervisor", "Sample Controller")
    assert '<td data-label="Owner">Sample Staff</td>' in second.get("/u/riverton/").text
    assert "nothing to change" in proposer.post(f"{DUTIES}for/ppac/", form).text


def test_duties_that_could_never_be_met_are_refused(ppac, administrator):
    for duties, cause in (
        ({"approvers": [ppac.staff]}, "Sample Staff cannot be an approver"),
        ({"owner": administrator}, "cannot be the owner"),
        ({"needs_review": True}, "3 different people"),
        ({"second_signature_above": Decimal(5)}, "3 different people"),
        ({"owner": ppac.supervisor, "approvers": [ppac.supervisor]}, "2 different people"),
        ({"second_signature_above": Decimal("0.001")}, "dollars and cents"),
        ({"mechanism": "nonesuch"}, "no mechanism"),
    ):
        with pytest.raises(Refusal, match=cause):
            propose_duties(utility=ppac.utility, actor=administrator, **{"mechanism": "ppac"} | duties)
    assert not ASSIGNMENTS.rows(ppac.utility)


def test_deputies_that_are_refused(ppac, assign, controller, late_june):
    assign(approvers=[controller])
    good = {"actor": controller, "person": controller, "deputy": ppac.supervisor}
    good |= {"utility": ppac.utility, "first_day": date(2025, 6, 20), "last_day": date(2025, 6, 27)}
    propose_deputy(**good)
    for fault, cause in (
        ({}, "already named"),
        ({"deputy": controller}, "their own deputy"),
        ({"deputy": ppac.staff}, "deputy of an approver"),
        ({"actor": ppac.staff}, "supervisor or administrator"),
        ({"first_day": date(2025, 6, 19)}, "have passed"),
        ({"last_day": date(2025, 6, 19)}, "on or after the first"),
    ):
        with pytest.raises(Refusal, match=cause):
            propose_deputy(**good | fault)


def test_under_duties_one_person_cannot_make_a_supervisor(ppac, assign, controller, administrator):
    assign(above="1")
    change_role(membership=ppac.staff.memberships.get(), actor=administrator, role="supervisor")
    _, link = invite(utility=ppac.utility, actor=administrator, email="new@example.org", role="supervisor")
    Client().post(link, account_form("new"))
    both = Membership.objects.filter(user__username__in=["staff", "new"])
    assert [each.roles for each in both.all()] == [["staff"], ["staff"]]

    for change in ROLE_CHANGES.waiting(ppac.utility):
        with pytest.raises(Refusal, match="someone else"):
            ROLE_CHANGES.decide(change, actor=change.person, approve=True)
        ROLE_CHANGES.decide(change, actor=controller, approve=True)

    assert [each.roles for each in both.all()] == [["supervisor"], ["supervisor"]]
    assert list(utilities_match_their_records()) == []
