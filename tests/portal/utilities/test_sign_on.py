"""Single sign-on, against an OpenID Connect provider on loopback."""

import csv
import io
from dataclasses import replace

import pytest
import requests
from django.contrib.auth import get_user
from django.test import Client

from portal.administration.invitations import invite
from portal.operations.configuration import SignOnProvider, save_configuration
from portal.tokens.services import issue_token
from portal.utilities.models import User
from tests.accounts import give_two_factor
from tests.processes import free_port
from tests.servers import sign_on_provider

BEGIN = "/accounts/oidc/work/login/"
NAMES = ("staff", "administrator", "new", "stranger")
PEOPLE = {
    **{
        name: {"email": f"{name.title()}@example.org", "email_verified": True, "given_name": "Sample"} for name in NAMES
    },
    "successor": {"email": "staff@example.org", "email_verified": True},
    "unverified": {"email": "supervisor@example.org"},
}


@pytest.fixture(scope="module")
def issuer():
    with sign_on_provider(**PEOPLE) as address:
        yield address


@pytest.fixture
def owner(db, issuer):
    owner = User.objects.create_superuser("owner", "owner@example.org")
    save_configuration(actor=owner, chosen=SignOnProvider(issuer, "rateleaf", "secret"))
    return owner


def sign_on(subject, client=None, query=""):
    client = client or Client()
    back = requests.post(client.get(BEGIN + query).url, {"sub": subject}, allow_redirects=False).headers["Location"]
    client.answer = client.get(back)
    return client


def test_only_members_and_the_invited_get_in(owner, utility, staff, supervisor, administrator):
    invite(utility=utility, actor=administrator, email="new@example.org", role="auditor")
    assert get_user(sign_on("staff")) == get_user(sign_on("staff")) == staff
    new = get_user(sign_on("new"))
    assert (new.username, new.memberships.get().role, new.has_usable_password()) == ("new", "auditor", False)
    for subject, words in (
        ("stranger", "not been invited"),
        ("successor", "another identity"),
        ("unverified", "not verified"),
    ):
        client = sign_on(subject)
        assert words in client.answer.text and get_user(client).is_anonymous
    assert User.objects.count() == 5

    save_configuration(actor=owner, chosen=replace(SignOnProvider.current(), trusts_addresses=True))
    give_two_factor(supervisor)
    assert sign_on("unverified").answer.url == "/accounts/2fa/authenticate/"


def test_a_utility_can_require_it(owner, utility, staff, administrator, sign_in, token_client):
    rule, page = "/u/riverton/settings/sign-on/", "/u/riverton/members/"
    sign_in(administrator).post(rule)
    assert sign_in(staff).get(page).status_code == 200  # Nobody requires it who has not shown that it works for them.
    sign_on("administrator").post(rule)

    with_password = sign_in(staff)
    for address in (page, "/"):
        refused = with_password.get(address)
        assert refused.status_code == 403 and "Sign in with your work account" in refused.text
    assert sign_on("stranger", with_password, "?process=connect").get(page).status_code == 403
    assert sign_on("staff", with_password, f"?next={page}").answer.url == page
    assert with_password.get(page).status_code == 200
    assert token_client("rates").get("/api/v1/utilities/riverton/rates/").status_code == 200
    sign_in(owner).post("/installation/sign-on/", {"off": "yes"})
    assert SignOnProvider.current().is_set


def test_a_provider_that_is_down_or_an_answer_that_was_not_asked_for_is_explained(owner, client, sign_in):
    assert "took too long" in client.get(f"{BEGIN}callback/?code=made-up&state=made-up").text
    nowhere = f"http://127.0.0.1:{free_port()}"
    typed = {"name": "Office", "issuer": nowhere, "client_id": "rateleaf", "client_secret": "secret"}
    assert "No OpenID Connect provider answered" in sign_in(owner).post("/installation/sign-on/", typed).text
    save_configuration(actor=owner, chosen=SignOnProvider(nowhere, "rateleaf", "secret"))
    assert "cannot be reached" in client.get(BEGIN).text


def test_the_access_export_lists_members_invitations_and_tokens(
    owner, utility, staff, administrator, outsider, sign_in
):
    def rows(client, address):
        table = csv.DictReader(io.StringIO(client.get(address).getvalue().decode("utf-8-sig")))
        return [(row["Kind"], row["Email"] or row["Name"], row["Access"], row["Single sign-on"]) for row in table]

    invite(utility=utility, actor=administrator, email="new@example.org", role="auditor")
    issue_token(utility=utility, actor=staff, name="=Billing", scopes=["calendar"])
    own = rows(sign_on("staff"), "/u/riverton/members/access.csv")
    assert own == [
        ("Member", "administrator@example.org", "Administrator", "No"),
        ("Member", "staff@example.org", "Staff", "Yes"),
        ("Invitation", "new@example.org", "Auditor", ""),
        ("API token", "'=Billing", "Read the calendar feed", ""),
    ]
    everyone = rows(sign_in(owner), "/installation/access.csv")
    assert [row[1] for row in everyone if row not in own] == ["owner@example.org", "outsider@example.org"]
