"""Enforces each route's declared rule. A route that declares none is never served."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.backends.base import UpdateError
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from portal import clock
from portal.administration.sign_on import came_by_sign_on
from portal.memo import take_in_hand
from portal.outages import if_writable
from portal.tokens.gate import admit_token
from portal.utilities.access import Anyone, Bearer, Members, UtilityRequest, role_needed, rule_of
from portal.utilities.models import Membership, Utility

LAST_ACTIVE = "last_active"
# Saving the session on every click would make each page a writer.
_ACTIVITY_GRAIN_SECONDS = 60


class AccessMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: object, kwargs: dict[str, Any]
    ) -> HttpResponse | None:
        rule = rule_of(view)
        if rule is None:
            raise ImproperlyConfigured(f"{view.__module__}.{view.__name__} declares no access rule.")
        if isinstance(rule, Anyone):
            return None
        if isinstance(rule, Bearer):
            return admit_token(request, rule, kwargs.get("slug"))

        page_request = cast(UtilityRequest, request)
        _end_lapsed_session(page_request)
        if not request.user.is_authenticated:
            return _detour(page_request, settings.LOGIN_URL)
        if isinstance(rule, Members):
            return _admit_member(page_request, rule, kwargs["slug"])
        if rule.installation_administrator and not request.user.is_superuser:
            raise PermissionDenied("Only the installation's administrator can do this.")
        if rule.before_two_factor:
            return None
        # A page outside any one utility, such as the home page, may show something of each.
        theirs = list(Utility.objects.filter(memberships__user=page_request.user))
        # The installation's own pages stay open to a password, since that is where a broken provider is mended.
        if not rule.installation_administrator and (detour := _demand_sign_on(page_request, theirs)):
            return detour
        strict = next((utility for utility in theirs if utility.requires_two_factor), None)
        return _demand_two_factor(page_request, strict) if strict else None


def _end_lapsed_session(request: UtilityRequest) -> None:
    if not request.user.is_authenticated:
        return
    if request.user.is_sample and not settings.DEMO:
        logout(request)
        return
    now = int(clock.now().timestamp())
    last_active = request.session.get(LAST_ACTIVE, now)
    polling = request.htmx and request.method == "GET"
    if now - last_active > settings.IDLE_MINUTES * 60:
        logout(request)
        messages.info(request, f"You were signed out after {settings.IDLE_MINUTES} minutes without activity.")
    elif LAST_ACTIVE not in request.session or (now - last_active >= _ACTIVITY_GRAIN_SECONDS and not polling):
        _note_activity(request, now)


def _note_activity(request: HttpRequest, now: int) -> None:
    """Saved here, where a failure can be passed over, so that a page can be read while nothing can be written."""
    session, was_modified = request.session, request.session.modified
    session[LAST_ACTIVE] = now
    with suppress(UpdateError), if_writable():
        session.save()
    session.modified = was_modified


def _admit_member(request: UtilityRequest, rule: Members, slug: str) -> HttpResponse | None:
    membership = Membership.objects.select_related("utility").filter(user=request.user, utility__slug=slug).first()
    if membership is None:
        # The same answer as for a utility that does not exist.
        raise Http404
    if detour := _demand_sign_on(request, [membership.utility]):
        return detour
    if membership.utility.requires_two_factor and (detour := _demand_two_factor(request, membership.utility)):
        return detour
    request.membership = membership
    request.utility = membership.utility
    take_in_hand(request)
    roles = rule.roles_for(request.method)
    if not membership.holds(roles):
        raise PermissionDenied(f"{role_needed(roles)} You have {membership.role_phrase}.")
    return None


def _demand_sign_on(request: UtilityRequest, utilities: list[Utility]) -> HttpResponse | None:
    strict = next((utility for utility in utilities if utility.requires_single_sign_on), None)
    if strict is None or came_by_sign_on(request):
        return None
    if request.htmx:
        return HttpResponseClientRefresh()
    context = {
        "title": f"{strict} requires single sign-on",
        "next": request.get_full_path() if request.method == "GET" else "/",
        "others": Utility.objects.filter(memberships__user=request.user, requires_single_sign_on=False),
    }
    return render(request, "utilities/sign_on_required.html", context, status=403)


def _demand_two_factor(request: UtilityRequest, utility: Utility) -> HttpResponse | None:
    if is_mfa_enabled(request.user):
        return None
    messages.warning(request, f"{utility} requires two-factor codes. Set them up to go on.")
    return _detour(request, reverse("mfa_activate_totp"))


def _detour(request: UtilityRequest, url: str) -> HttpResponse:
    """Send the browser to `url`, and from there back to the page that it wanted."""
    if request.htmx:
        return HttpResponseClientRefresh()
    # A form's address may answer nothing but POST, so there is no coming back to it.
    return redirect_to_login(request.get_full_path() if request.method == "GET" else "/", url)
