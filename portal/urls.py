"""The root of the URL configuration: sign-in, then the `urls.py` of every app."""

from importlib.util import find_spec

from django.conf import settings
from django.urls import include, path

from portal._forwards import forwards
from portal.administration.sign_in_urls import sign_in_routes


def _has_routes(app: str) -> bool:
    # A forward would add another app's routes a second time.
    return f"{app}.urls" not in forwards() and find_spec(f"{app}.urls") is not None


urlpatterns = [
    path("accounts/", include(sign_in_routes())),
    *(path("", include(f"{app}.urls")) for app in settings.RATELEAF_APPS if _has_routes(app)),
]

handler400 = "portal.ui.errors.bad_request"
handler403 = "portal.ui.errors.forbidden"
handler404 = "portal.ui.errors.not_found"
handler429 = "portal.ui.errors.too_many_requests"
handler500 = "portal.ui.errors.server_error"
