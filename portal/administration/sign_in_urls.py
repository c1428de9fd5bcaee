"""The pages of django-allauth that Rateleaf offers, each with its access rule."""

from collections.abc import Iterable, Iterator

from allauth import urls as allauth_urls
from django.urls import URLPattern, URLResolver, path

from portal.administration.views import sign_on
from portal.utilities.access import own_account, public

_BEFORE_SIGN_IN = {
    "account_login",
    "account_logout",
    "account_inactive",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
    "mfa_authenticate",
}
_AFTER_SIGN_IN = {
    "account_change_password",
    "account_set_password",
    "account_reauthenticate",
    "mfa_index",
    "mfa_reauthenticate",
    "mfa_activate_totp",
    "mfa_deactivate_totp",
    "mfa_view_recovery_codes",
    "mfa_generate_recovery_codes",
    "mfa_download_recovery_codes",
}


def sign_in_routes() -> list[URLPattern | URLResolver]:
    """The routes for signing in. Whatever is not named above, open sign-up included, has no route at all."""
    return [
        *_offered(allauth_urls.urlpatterns),
        path("oidc/<provider_id>/login/", sign_on.begin, name="openid_connect_login"),
        path("oidc/<provider_id>/login/callback/", sign_on.finish, name="openid_connect_callback"),
    ]


def _offered(routes: Iterable[URLPattern | URLResolver]) -> Iterator[URLPattern | URLResolver]:
    for route in routes:
        if isinstance(route, URLResolver):
            yield URLResolver(route.pattern, list(_offered(route.url_patterns)))
        elif route.name in _BEFORE_SIGN_IN | _AFTER_SIGN_IN:
            declare = public if route.name in _BEFORE_SIGN_IN else own_account
            yield URLPattern(route.pattern, declare(route.callback), route.default_args, route.name)
