"""Walks every route and method as each kind of visitor. A new route is covered without an edit here."""

import copy
import logging
from dataclasses import dataclass, field

import pytest
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.test import Client
from django.urls import path, reverse

from portal import urls
from portal.tokens.models import ApiToken, Scope
from portal.utilities.access import MEMBERS, Anyone, Bearer, Members, SignedIn, allow, public
from portal.utilities.models import Role, ServiceClass, User
from tests.conftest import PASSWORD
from tests.foreign_rows import FOREIGN_PK, fill_every_table
from tests.routes import all_routes

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
ADMITTED, SIGN_IN = "admitted", "sent to sign in"
# A utility's only routes that are open to all, once its administrator says so. See filings/reports/test_public.py.
PUBLIC_PAGE = ("/public/%(slug)s/", "/public/%(slug)s/statements/%(pk)s.pdf")


@dataclass
class Visitor:
    name: str
    client: Client
    signed_in: bool = False
    role: str | None = None
    owns_installation: bool = False
    scopes: set = field(default_factory=set)
    foreign_token: bool = False

    def send(self, method, address):
        """Whatever the request does, signing out included, is undone."""
        cookies = copy.deepcopy(self.client.cookies)
        with transaction.atomic():
            response = self.client.generic(method, address)
            transaction.set_rollback(True)
        self.client.cookies = cookies
        return response

    def is_owed(self, route, method):
        rule = route.rule
        if isinstance(rule, Anyone):
            return ADMITTED
        if isinstance(rule, Bearer):
            if not self.scopes:
                return 401
            if self.foreign_token and "slug" in route.arguments:
                return 404
            return ADMITTED if (rule.reading_scope if method == "GET" else rule.writing_scope) in self.scopes else 403
        if not self.signed_in:
            return SIGN_IN
        if isinstance(rule, SignedIn):
            return 403 if rule.installation_administrator and not self.owns_installation else ADMITTED
        if self.role is None:
            return 404
        return ADMITTED if self.role in (rule.readers if method == "GET" else rule.writers) else 403


@pytest.fixture
def visitors(utility, other_utility, make_member, outsider, sign_in, token_client):
    fill_every_table(other_utility)
    assert ApiToken.objects.get(pk=FOREIGN_PK).utility == other_utility
    owner = User.objects.create_superuser("owner", password=PASSWORD)
    everything = set(Scope.values)
    foreign_client = token_client(*everything, actor=outsider, utility=other_utility)
    everyone = [
        *(Visitor(role, sign_in(make_member(role, f"a-{role}")), True, role) for role in Role.values),
        Visitor("a token with every scope", token_client(*everything), scopes=everything),
        Visitor("another utility's token", foreign_client, scopes=everything, foreign_token=True),
        Visitor("another utility's member", sign_in(outsider), True),
        Visitor("the installation's administrator", sign_in(owner), True, owns_installation=True),
        Visitor("someone signed out", Client()),
        *(Visitor(f"a {scope} token", token_client(scope), scopes={scope}) for scope in Scope.values),
    ]
    for visitor in everyone:
        visitor.client.raise_request_exception = False
        visitor.client.get(reverse("account_change_password"))  # A session's first request writes to it.
    logging.disable(logging.WARNING)
    yield everyone
    logging.disable(logging.NOTSET)


def faults_of(routes, visitors):
    for route in routes:
        if fault := misdeclared(route):
            yield f"{route.template} {fault}"
            continue
        address = route.path("riverton")
        # Scopes mean nothing to a page, so one token stands for all there.
        walkers = [each for each in visitors if isinstance(route.rule, Bearer) or len(each.scopes) != 1]
        for method in methods_of(route, address, walkers):
            for visitor in walkers:
                if fault := misanswered(route, address, visitor.is_owed(route, method), visitor.send(method, address)):
                    yield f"{method} {address} as {visitor.name}: {fault}"


def misdeclared(route):
    if route.rule is None:
        return "declares no access rule"
    if "slug" in route.arguments and not isinstance(route.rule, Members | Bearer) and route.template not in PUBLIC_PAGE:
        return "belongs to a utility, but is open to people outside it"
    if isinstance(route.rule, Members) and not route.template.startswith("/u/%(slug)s/"):
        return "is for members, but is not under u/<slug>/"
    return None


def methods_of(route, address, visitors):
    """Those that the view says it takes, when sent one that it does not. If it does not say, all."""
    admitted = next((each for each in visitors if each.is_owed(route, "TRACE") == ADMITTED), None)
    allowed = admitted and admitted.send("TRACE", address).get("Allow")
    return [method for method in METHODS if not allowed or method in allowed]


def misanswered(route, address, owed, response):
    status = response.status_code
    sent_to_sign_in = status == 302 and response["Location"].startswith(f"{reverse('account_login')}?next=")
    if owed != ADMITTED:
        return None if owed == (SIGN_IN if sent_to_sign_in else status) else f"{status}, not {owed}"
    if status in (401, 403, 500) or sent_to_sign_in:
        return f"{status}, though admitted. {response.exc_info[1] if response.exc_info else ''}"
    if "slug" in route.arguments and str(FOREIGN_PK) in address and status not in (400, 404, 405):
        return f"{status} for another utility's row"
    if isinstance(route.rule, Anyone) and not response.streaming and b"Lakeside Power" in response.content:
        return "a public page names a utility"
    return None


def test_every_route_admits_only_whom_it_declares(visitors):
    routes = list(all_routes())
    assert {Anyone, SignedIn, Members} <= {type(route.rule) for route in routes}
    faults = list(faults_of(routes, visitors))
    assert not faults, "\n".join(faults)


def test_there_is_no_django_admin_and_no_open_sign_up(client, db, settings):
    assert "django.contrib.admin" not in settings.INSTALLED_APPS
    assert [client.get(address).status_code for address in ("/admin/", "/accounts/signup/")] == [404, 404]


def undeclared(request):
    return HttpResponse()


@public
def wide_open(request, slug):
    return HttpResponse()


@allow(*MEMBERS)
def leaky(request, slug, pk):
    return HttpResponse(get_object_or_404(ServiceClass, pk=pk).code)


FAULTY = [path("undeclared/", undeclared), path("u/<slug:slug>/open/", wide_open), path("u/<slug>/x/<int:pk>/", leaky)]
urlpatterns = [*FAULTY, *urls.urlpatterns]


@pytest.mark.urls(__name__)
def test_the_walk_finds_faulty_routes(visitors):
    faults = list(faults_of(all_routes(FAULTY), visitors))

    assert faults[:2] == [
        "/undeclared/ declares no access rule",
        "/u/%(slug)s/open/ belongs to a utility, but is open to people outside it",
    ]
    assert f"GET /u/riverton/x/{FOREIGN_PK}/ as auditor: 200 for another utility's row" in faults
    assert visitors[0].send("GET", "/undeclared/").status_code == 500
