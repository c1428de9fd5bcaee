import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from portal import clock
from portal.administration.invitations import accept_invitation, cancel_invitation, invite
from portal.administration.members import change_role, remove_member
from portal.refusal import Refusal
from portal.tokens.services import authenticate, issue_token
from portal.utilities.models import Invitation, User
from tests.accounts import account_form
from tests.plain_words import slips_in_emails

MEMBERS = "/u/riverton/members/"


@pytest.fixture
def link_for(utility, administrator):
    return lambda email, role="supervisor": invite(utility=utility, actor=administrator, email=email, role=role)[1]


def test_without_email_the_link_is_shown_once_and_the_record_says_so(utility, administrator, sign_in, mailoutbox):
    browser = sign_in(administrator)
    link = browser.post(f"{MEMBERS}invite/", {"email": "New@Example.org", "role": "supervisor"}).context["link"]
    secret = link.split("/")[-2]
    assert secret not in browser.get(MEMBERS).text + str(Invitation.objects.values())
    assert not mailoutbox

    newcomer = Client()
    assert newcomer.post(link, account_form("new") | {"email": "other@example.org"}).url == "/u/riverton/"

    assert "invited by Sample Administrator" in newcomer.get(MEMBERS).text
    member = utility.memberships.get(user__username="new")
    assert (member.role, member.user.email, member.user.is_superuser) == ("supervisor", "new@example.org", False)
    assert utility.audit_entries.last().details["link"] == "shown to the inviter to pass on"
    assert Client().get(link).status_code == 404


def test_with_email_the_inviter_never_sees_the_link(utility, link_for, settings, mailoutbox, client):
    settings.EMAIL_HOST = "mail.invalid"
    utility.name = "Light &\nPower"

    assert link_for("new@example.org") is None

    assert (mailoutbox[0].to, mailoutbox[0].subject) == (["new@example.org"], "[Rateleaf] Join Light & Power")
    assert slips_in_emails(mailoutbox) == []
    client.post(re.search(r"/join/\S+", mailoutbox[0].body)[0], account_form("new"))
    assert utility.audit_entries.last().details["link"] == "emailed to that address"


def test_a_mail_server_that_is_down_falls_back_to_the_link(link_for, settings, monkeypatch):
    def refuse(*arguments):
        raise ConnectionRefusedError

    settings.EMAIL_HOST = "mail.invalid"
    monkeypatch.setattr("portal.administration.invitations.send_mail", refuse)
    assert link_for("new@example.org").startswith("/join/")


@pytest.mark.parametrize("email", ["ADMINISTRATOR@example.org", "administrator+two@example.org", "staff+x@example.org"])
def test_a_members_own_mailbox_cannot_be_invited_again(link_for, staff, email):
    with pytest.raises(Refusal, match="Each person has one account"):
        link_for(email)


def test_two_open_invitations_to_one_mailbox_admit_one_account(link_for):
    first, second = link_for("new@example.org"), link_for("new+2@example.org")
    Client().post(first, account_form("new"))
    assert "Each person has one account" in Client().post(second, account_form("twin")).text
    assert not User.objects.filter(username="twin").exists()


def test_the_inviter_cannot_accept_while_signed_in(link_for, administrator, sign_in):
    assert sign_in(administrator).post(link_for("new@example.org"), account_form("new")).status_code == 403
    assert User.objects.count() == 1


def test_a_link_alone_never_opens_an_existing_account(utility, link_for, outsider, sign_in, client):
    link = link_for(outsider.email, "auditor")

    assert client.post(link, account_form("taken")).url == f"/accounts/login/?next={link}"
    assert sign_in(outsider).get(link).status_code == 200
    assert not utility.memberships.filter(user=outsider).exists()
    sign_in(outsider).post(link)
    assert utility.memberships.get(user=outsider).role == "auditor"


def test_links_end_when_they_expire_or_are_replaced_or_cancelled(link_for, administrator, client):
    replaced, link = link_for("new@example.org"), link_for("new@example.org")
    assert [client.get(each).status_code for each in (replaced, link)] == [404, 200]
    with clock.set_to(clock.now() + timedelta(days=7, minutes=1)):
        assert client.get(link).status_code == 404
    invitation = Invitation.objects.get()
    cancel_invitation(invitation=invitation, actor=administrator)
    assert client.get(link).status_code == 404
    with pytest.raises(Refusal, match="used, cancelled or has expired"):
        accept_invitation(invitation=invitation, user=User(username="new", email="new@example.org"))


def test_removal_cuts_access_and_tokens_at_once_and_keeps_the_name(utility, staff, administrator, sign_in):
    browser = sign_in(staff)
    _, secret = issue_token(utility=utility, actor=staff, name="Billing", scopes=["rates"])
    assert browser.get(MEMBERS).status_code == 200

    sign_in(administrator).post(reverse("utilities:remove_member", args=["riverton", staff.memberships.get().pk]))

    assert browser.get(MEMBERS).status_code == 404
    assert authenticate(secret) is None
    assert list(utility.audit_entries.values_list("action", "actor_name")) == [
        ("token.issued", "Sample Staff"),
        ("token.revoked", "Sample Administrator"),
        ("member.removed", "Sample Administrator"),
    ]


def test_a_removed_administrator_cannot_come_back_by_a_kept_link(link_for, administrator, make_member, client):
    link = link_for("spare@example.org", "administrator")
    remove_member(membership=administrator.memberships.get(), actor=make_member("administrator", "second"))
    assert client.get(link).status_code == 404


def test_the_last_administrator_stays(administrator, make_member):
    own = administrator.memberships.get()
    with pytest.raises(Refusal, match="only administrator"):
        remove_member(membership=own, actor=administrator)
    with pytest.raises(Refusal, match="own role"):
        change_role(membership=own, actor=administrator, role="supervisor")
    second = make_member("administrator", "second")
    remove_member(membership=own, actor=administrator)
    with pytest.raises(Refusal, match="not a member"):
        remove_member(membership=second.memberships.get(), actor=administrator)


def test_a_new_role_keeps_only_the_tokens_that_it_could_issue(utility, staff, administrator, sign_in):
    secrets = [issue_token(utility=utility, actor=staff, name=s, scopes=[s])[1] for s in ("upload", "calendar")]

    sign_in(administrator).post(f"{MEMBERS}{staff.memberships.get().pk}/", {"role": "auditor"})

    assert [bool(authenticate(secret)) for secret in secrets] == [False, True]
    assert utility.audit_entries.last().summary == "Changed the role of Sample Staff from staff to auditor"


def test_only_an_administrator_manages_members(utility, staff, supervisor):
    for attempt in (
        lambda: invite(utility=utility, actor=supervisor, email="new@example.org", role="staff"),
        lambda: change_role(membership=staff.memberships.get(), actor=supervisor, role="supervisor"),
        lambda: remove_member(membership=staff.memberships.get(), actor=supervisor),
    ):
        with pytest.raises(Refusal, match="role of administrator"):
            attempt()


@pytest.mark.parametrize("page", ["members", "classes", "tokens", "audit"])
def test_queries_do_not_grow_with_rows(utility, administrator, make_member, link_for, sign_in, page):
    browser, counts = sign_in(administrator), []
    browser.get(MEMBERS)
    for batch in (range(1), range(1, 5)):
        for number in batch:
            issue_token(utility=utility, actor=make_member("staff", f"s{number}"), name="Token", scopes=["rates"])
            link_for(f"new{number}@example.org")
            utility.service_classes.create(code=str(number))
        with CaptureQueriesContext(connection) as queries:
            assert browser.get(f"/u/riverton/{page}/").status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]
