"""Admits a request to a token route, or answers why not."""

from typing import cast

from django.http import HttpRequest, HttpResponse

from portal.tokens.services import authenticate
from portal.ui.errors import problem
from portal.utilities.access import Bearer, TokenRequest


def admit_token(request: HttpRequest, rule: Bearer, slug: str | None) -> HttpResponse | None:
    secret = _offered_secret(request, rule)
    token = authenticate(secret) if secret else None
    if token is None:
        cause = "The token is unknown, expired or revoked." if secret else "Send `Authorization: Bearer TOKEN`."
        response = problem(401, cause)
        response["WWW-Authenticate"] = "Bearer"
        return response
    if slug is not None and slug != token.utility.slug:
        return problem(404, "This token has no such utility.")
    scope = rule.scope_for(request.method)
    if scope not in token.scopes:
        return problem(403, f"This needs a token with the scope `{scope}`.")
    admitted = cast(TokenRequest, request)
    admitted.token = token
    admitted.utility = token.utility
    return None


def _offered_secret(request: HttpRequest, rule: Bearer) -> str:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return secret.strip()
    return request.GET.get(rule.query_parameter, "") if rule.query_parameter else ""
