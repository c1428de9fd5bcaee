"""The root of the URL configuration: sign-in, then the `urls.py` of every app."""

from importlib.util import find_spec

from django.conf import settings
from django.urls import include, path

from portal.administration.sign_in_urls import sign_in_routes


def _has_routes(app: str) -> bool:
    # A forward has no file of its own, and would add its routes a second time.
    return (spec := find_spec(f"{app}.urls")) is not None and spec.has_location


urlpatterns = [
    path("accounts/", include(sign_in_routes())),
    *(path("", include(f"{app}.urls")) for app in settings.RATELEAF_APPS if _has_routes(app)),
]

handler400 = "portal.ui.errors.bad_request"
handler403 = "portal.ui.errors.forbidden"
handler404 = "portal.ui.errors.not_found"
handler429 = "portal.ui.errors.too_many_requests"
handler500 = "portal.ui.errors.server_error"
