"""Who may use a route or a service. Views declare a rule here, and `AccessMiddleware` enforces it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from django.http import HttpRequest
from django_htmx.middleware import HtmxDetails

from portal.refusal import Refusal
from portal.utilities.models import Membership, Role, User, Utility

if TYPE_CHECKING:
    from portal.tokens.models import ApiToken

MEMBERS = (Role.STAFF, Role.SUPERVISOR, Role.AUDITOR, Role.ADMINISTRATOR)
PREPARERS = (Role.STAFF, Role.SUPERVISOR)
SUPERVISORS = (Role.SUPERVISOR,)
ADMINISTRATORS = (Role.ADMINISTRATOR,)
EDITORS = (Role.STAFF, Role.SUPERVISOR, Role.ADMINISTRATOR)

READING_METHODS = ("GET", "HEAD", "OPTIONS")

View = TypeVar("View", bound=Callable[..., Any])


class SignedInRequest(HttpRequest):
    user: User
    htmx: HtmxDetails


class UtilityRequest(SignedInRequest):
    utility: Utility
    membership: Membership


class TokenRequest(HttpRequest):
    """A request made with an API token. What a token does counts as done by `token.issued_by`."""

    utility: Utility
    token: "ApiToken"


@dataclass(frozen=True)
class Anyone:
    pass


@dataclass(frozen=True)
class SignedIn:
    installation_administrator: bool = False
    before_two_factor: bool = False


@dataclass(frozen=True)
class Members:
    readers: frozenset[str]
    writers: frozenset[str]

    def roles_for(self, method: str | None) -> frozenset[str]:
        return self.readers if method in READING_METHODS else self.writers


@dataclass(frozen=True)
class Bearer:
    reading_scope: str
    writing_scope: str
    query_parameter: str | None = None

    def scope_for(self, method: str | None) -> str:
        return self.reading_scope if method in READING_METHODS else self.writing_scope


Rule = Anyone | SignedIn | Members | Bearer


def _declare(rule: Rule) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        view.access_rule = rule  # type: ignore[attr-defined]
        return view

    return decorate


def public(view: View) -> View:
    return _declare(Anyone())(view)


def signed_in(view: View) -> View:
    return _declare(SignedIn())(view)


def own_account(view: View) -> View:
    """Open a route to anyone who is signed in.

    For the pages on which a person who still lacks required two-factor codes sets them up.
    """
    return _declare(SignedIn(before_two_factor=True))(view)


def installation_administrator(view: View) -> View:
    return _declare(SignedIn(installation_administrator=True))(view)


def allow(*roles: str, post: Collection[str] | None = None) -> Callable[[View], View]:
    """Open a `u/<slug>/` route to these roles. `post` names who may also write: by default, all but auditors."""
    writers = frozenset(roles) - {Role.AUDITOR} if post is None else frozenset(post)
    return _declare(Members(frozenset(roles), writers))


def token_scope(scope: str, *, post: str | None = None, query_parameter: str | None = None) -> Callable[[View], View]:
    """Open a route to tokens with this scope. `query_parameter` is for clients that cannot send a header."""
    return _declare(Bearer(scope, post or scope, query_parameter))


def rule_of(view: Callable[..., Any]) -> Rule | None:
    """The rule on a function view, on the result of `as_view()`, or on its class."""
    holders = (view, getattr(view, "view_class", None), getattr(view, "cls", None))
    return next((rule for holder in holders if (rule := getattr(holder, "access_rule", None))), None)


def role_needed(roles: Collection[str]) -> str:
    names = [role.value for role in Role if role in roles]
    return f"This needs the role of {' or '.join(names)}." if names else "This page can only be read."


def require_role(*, utility: Utility, actor: User, roles: Collection[str]) -> Membership:
    membership = Membership.objects.filter(utility=utility, user=actor, user__is_active=True).first()
    if membership is None:
        raise Refusal(f"{actor} is not a member of {utility}.")
    if not membership.holds(roles):
        raise Refusal(f"{role_needed(roles)} {actor} has {membership.role_phrase}.")
    return membership
