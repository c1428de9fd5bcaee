"""The content security policy: nothing inline, and nothing from another origin."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

Responder = Callable[[HttpRequest], HttpResponse]

PAGE_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'self'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# The review page shows a statement in a frame, and browsers' PDF viewers break under a page's policy.
PDF_POLICY = "script-src 'none'; frame-ancestors 'self'"


def content_security_policy(get_response: Responder) -> Responder:
    def add_policy(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        content_type = response.get("Content-Type", "")
        if content_type.startswith("application/pdf"):
            response["X-Frame-Options"] = "SAMEORIGIN"
            response.setdefault("Content-Security-Policy", PDF_POLICY)
        response.setdefault("Content-Security-Policy", PAGE_POLICY)
        if content_type.startswith("text/html"):
            # The Back button on a shared PC must not bring back a page after sign-out.
            response.setdefault("Cache-Control", "no-store")
        return response

    return add_policy
