"""Single sign-on by OpenID Connect. The provider says who someone is; only an invitation lets them in."""

import logging
import re
from itertools import count
from typing import Any, NoReturn

from allauth.account.authentication import get_authentication_records
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialLogin
from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal import clock
from portal.administration.invitations import accept_invitation
from portal.audit.services import record
from portal.operations.configuration import SignOnProvider
from portal.refusal import Refusal
from portal.utilities.digests import digest_of
from portal.utilities.models import Invitation, Membership, User

logger = logging.getLogger(__name__)
PROVIDER_ID = "work"


def came_by_sign_on(request: HttpRequest) -> bool:
    return any(step["method"] == "socialaccount" for step in get_authentication_records(request, request.user))


def sign_on_links() -> QuerySet[SocialAccount]:
    """The accounts that are tied to an identity at the present provider."""
    return SocialAccount.objects.filter(provider=PROVIDER_ID, uid__startswith=_issuer_mark())


def failure_page(request: HttpRequest, advice: str) -> HttpResponse:
    context = {"title": "Single sign-on did not let you in", "advice": advice}
    return render(request, "errors/error.html", context, status=400)


class SignOnAdapter(DefaultSocialAccountAdapter):
    def list_apps(self, request: HttpRequest, provider: str | None = None, client_id: str | None = None) -> list[Any]:
        chosen = SignOnProvider.current()
        if not chosen.is_set or provider not in (None, "openid_connect", PROVIDER_ID):
            return []
        app = SocialApp(
            provider="openid_connect",
            provider_id=PROVIDER_ID,
            name=chosen.name,
            client_id=chosen.client_id,
            secret=chosen.client_secret,
            settings={"server_url": chosen.issuer.rstrip("/"), "oauth_pkce_enabled": True},
        )
        return [app]

    def is_open_for_signup(self, request: HttpRequest, sociallogin: SocialLogin) -> bool:
        return False

    def populate_user(self, request: HttpRequest, sociallogin: SocialLogin, data: dict[str, Any]) -> Any:
        # An identifier is unique only within its issuer, and the installation may change issuers.
        sociallogin.account.uid = _issuer_mark() + digest_of(sociallogin.account.uid)
        return super().populate_user(request, sociallogin, data)

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        sociallogin.state["process"] = "login"  # Never "connect", which would tie any identity to whoever is signed in.
        try:
            with transaction.atomic():
                joined = [] if sociallogin.is_existing else _tie_to_invited_person(sociallogin)
        except Refusal as refusal:
            raise ImmediateHttpResponse(failure_page(request, str(refusal))) from None
        for membership in joined:
            messages.success(request, f"You have joined {membership.utility} as {membership.roles_text}.")

    def on_authentication_error(
        self, request: HttpRequest, provider: Any, error: Any = None, exception: Any = None, **_: Any
    ) -> NoReturn:
        logger.warning("Single sign-on failed: %s", exception or error)
        advice = (
            "It was cancelled, took too long, or the provider refused Rateleaf. Try again. If it keeps failing, "
            "the installation’s administrator should check the client ID and secret."
        )
        raise ImmediateHttpResponse(failure_page(request, advice))


def _issuer_mark() -> str:
    return f"{digest_of(SignOnProvider.current().issuer.rstrip('/'))[:16]}:"


def _tie_to_invited_person(sociallogin: SocialLogin) -> list[Membership]:
    """Tie an identity to the person who was invited, and give the invitations used.

    The first sign-on goes by the email address, and later ones by the identity.
    """
    email = _vouched_address(sociallogin)
    user = User.objects.filter(email__iexact=email).first()
    invitations = list(Invitation.objects.filter(email=email, expires_at__gt=clock.now()).order_by("utility_id"))
    if not (invitations or (user and (user.is_superuser or user.memberships.exists()))):
        raise Refusal(f"{email} has not been invited. Ask your utility’s administrator for an invitation.")
    if user and sign_on_links().filter(user=user).exists():
        raise Refusal(
            f"The account of {email} is tied to another identity at this provider. "
            "If that was also you, ask whoever runs the server to reset your sign-in."
        )
    if user is None:
        offered = sociallogin.user
        user = User(username=_free_username(email), email=email)
        user.first_name, user.last_name = offered.first_name, offered.last_name
        user.set_unusable_password()
    joined = [accept_invitation(invitation=each, user=user, by_sign_on=True) for each in invitations]
    sociallogin.user = sociallogin.account.user = user
    sociallogin.account.save()
    for membership in user.memberships.select_related("utility").order_by("utility_id"):
        summary, details = "Began to use single sign-on", {"email": email, "issuer": SignOnProvider.current().issuer}
        action = "member.sign_on_linked"
        record(utility=membership.utility, actor=user, action=action, subject=user, summary=summary, details=details)
    return joined


def _vouched_address(sociallogin: SocialLogin) -> str:
    address = next(iter(sociallogin.email_addresses), None)
    if address is None:
        raise Refusal("The provider gave no email address, so Rateleaf cannot tell who was invited.")
    if not (address.verified or SignOnProvider.current().trusts_addresses):
        raise Refusal(
            f"The provider has not verified that {address.email} is yours. Ask the installation’s administrator."
        )
    return str(address.email).lower()


def _free_username(email: str) -> str:
    stem = re.sub(r"[^\w.-]", "", email.partition("@")[0])[:100] or "member"
    names = (f"{stem}{number if number > 1 else ''}" for number in count(1))
    return next(name for name in names if not User.objects.filter(username__iexact=name).exists())
