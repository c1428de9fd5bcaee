"""A person with several roles, and the changes of role that wait for a second person."""

import pytest
from django.test import Client

from portal.administration.access_export import access_as_csv
from portal.administration.members import ROLE_CHANGES, remove_member, set_roles
from portal.administration.verification import utilities_match_their_records
from portal.approvals import waiting_in
from portal.refusal import Refusal
from portal.tokens.services import authenticate, issue_token
from portal.utilities.models import Membership
from portal.utilities.selectors import people_with
from tests.accounts import account_form

MEMBERS = "/u/riverton/members/"


def roles_of(user):
    return user.memberships.get().roles


def give(actor, user, *roles):
    return set_roles(membership=user.memberships.get(), actor=actor, roles=roles)


def test_each_role_opens_its_pages_and_tokens(utility, administrator, staff, sign_in):
    browser = sign_in(staff)
    assert browser.get(f"{MEMBERS}invite/").status_code == 403

    assert give(administrator, staff, "administrator", "staff") is None

    assert staff.memberships.get().role == "staff"
    assert [browser.get(page).status_code for page in (f"{MEMBERS}invite/", "/u/riverton/upload/")] == [200, 200]
    assert list(people_with(utility, ["administrator"])) == [administrator, staff]
    assert b"Staff and administrator" in access_as_csv(utility)
    _, secret = issue_token(utility=utility, actor=staff, name="Loader", scopes=["upload"])
    give(administrator, staff, "administrator", "supervisor")
    assert authenticate(secret)
    give(administrator, staff, "administrator", "auditor")
    assert not authenticate(secret)


def test_an_invitation_can_carry_several_roles_and_verify_follows_them(utility, administrator, sign_in):
    form = {"email": "new@example.org", "role": ["supervisor", "administrator"]}
    Client().post(sign_in(administrator).post(f"{MEMBERS}invite/", form).context["link"], account_form("new"))
    joined = Membership.objects.filter(user__username="new")
    assert joined.get().roles == ["supervisor", "administrator"]
    assert list(utilities_match_their_records()) == []

    joined.update(further_roles="")

    assert list(utilities_match_their_records()) == [
        "riverton: Sample New has the role of supervisor, "
        "but the record gives the roles of supervisor and administrator."
    ]


def test_ones_own_roles_wait_for_a_second_person(utility, administrator, supervisor, staff, auditor, sign_in):
    change = give(administrator, administrator, "administrator", "supervisor")
    assert roles_of(administrator) == ["administrator"]
    assert [each.people for each in waiting_in(utility)] == [[supervisor]]
    for person, cause in ((administrator, "someone else"), (staff, "supervisor or an admin"), (auditor, "needs the")):
        with pytest.raises(Refusal, match=cause):
            ROLE_CHANGES.decide(change, actor=person, approve=True)
    with pytest.raises(Refusal, match="already waits"):
        give(administrator, administrator, "administrator", "staff")
    assert "It waits for Sample Supervisor" in sign_in(administrator).get(MEMBERS).text

    sign_in(supervisor).post(f"{MEMBERS}role-changes/{change.pk}/decide/", {"approve": ""})

    assert roles_of(administrator) == ["administrator", "supervisor"]
    assert list(utilities_match_their_records()) == []


def test_staff_are_the_second_person_where_there_is_no_other(administrator, staff):
    ROLE_CHANGES.decide(give(administrator, administrator, "administrator", "supervisor"), actor=staff, approve=True)
    assert roles_of(administrator) == ["administrator", "supervisor"]


def test_removing_the_others_does_not_make_a_first_administrator(administrator, supervisor):
    remove_member(membership=supervisor.memberships.get(), actor=administrator)
    assert give(administrator, administrator, "administrator", "supervisor").state == "pending"


def test_a_proposal_lapses_when_the_roles_have_changed_since(administrator, supervisor, make_member):
    second = make_member("administrator", "second")
    change = give(administrator, administrator, "administrator", "supervisor")
    give(second, administrator, "administrator", "auditor")
    with pytest.raises(Refusal, match="changed since"):
        ROLE_CHANGES.decide(change, actor=supervisor, approve=True)


@pytest.mark.parametrize(
    ("roles", "cause"), [((), "at least one"), (("boss",), "not a role"), (("staff",), "only admin")]
)
def test_roles_that_cannot_be_given(administrator, roles, cause):
    with pytest.raises(Refusal, match=cause):
        give(administrator, administrator, *roles)
