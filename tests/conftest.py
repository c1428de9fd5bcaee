import gc
from datetime import date

import pytest
from django.core.cache import caches
from django.test import Client

from portal.hooks import Hook
from portal.tokens.services import issue_token
from portal.utilities.models import Membership, Role, User, Utility

PASSWORD = "a long test passphrase"


def pytest_collection_finish():
    """What has been imported stays for good, so the garbage collector need not keep walking it."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _plugged_in():
    """Load the apps' plugins first, or a test's stand-in for a hook would take their parts and lose them."""
    iter(Hook())


@pytest.fixture(autouse=True)
def _empty_caches():
    """Empty the caches before each test.

    Afterwards too: ids are used again, and a module's own fixtures are built before this one.
    """
    for cache in caches.all():
        cache.clear()
    yield
    for cache in caches.all():
        cache.clear()


@pytest.fixture
def utility(db):
    return Utility.objects.create(
        slug="riverton",
        name="Riverton Electric Department",
        schedule="P.S.C. No. 1 - Electricity",
        officer_name="Sample Officer",
        officer_title="Superintendent",
        officer_address="Riverton, New York",
        go_live=date(2020, 1, 1),
    )


@pytest.fixture
def other_utility(db):
    return Utility.objects.create(slug="lakeside", name="Lakeside Power", schedule="P.S.C. No. 4 - Electricity")


@pytest.fixture
def make_member(utility):
    def make(role, username=None, utility=utility):
        username = username or str(role)
        user = User.objects.create_user(
            username, f"{username}@example.org", PASSWORD, first_name="Sample", last_name=username.title()
        )
        Membership.objects.create(utility=utility, user=user, role=role)
        return user

    return make


@pytest.fixture
def staff(make_member):
    return make_member(Role.STAFF)


@pytest.fixture
def supervisor(make_member):
    return make_member(Role.SUPERVISOR)


@pytest.fixture
def auditor(make_member):
    return make_member(Role.AUDITOR)


@pytest.fixture
def administrator(make_member):
    return make_member(Role.ADMINISTRATOR)


@pytest.fixture
def outsider(make_member, other_utility):
    """A supervisor, but of the other utility."""
    return make_member(Role.SUPERVISOR, "outsider", other_utility)


@pytest.fixture
def sign_in(db):
    """`sign_in(user)` gives that person a browser of their own."""

    def signed_in_client(user):
        client = Client()
        client.force_login(user)
        return client

    return signed_in_client


@pytest.fixture
def token_client(utility, staff):
    """`token_client("rates", "upload")` gives a client that sends a token with those scopes."""

    def client_with(*scopes, actor=staff, utility=utility):
        _, secret = issue_token(utility=utility, actor=actor, name="Test token", scopes=scopes or ["rates"])
        return Client(headers={"Authorization": f"Bearer {secret}"})

    return client_with
