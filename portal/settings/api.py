"""The REST API. Tokens are checked by the access middleware, before a request reaches Django REST framework."""

import os

# Requests a minute for each token, counted by each server process.
API_READS_A_MINUTE = int(os.environ.get("RATELEAF_API_READS_A_MINUTE") or 30_000)
API_WRITES_A_MINUTE = int(os.environ.get("RATELEAF_API_WRITES_A_MINUTE") or 600)

# Each `host` or `host:port` to which webhooks may go though it is private, loopback or plain http.
WEBHOOK_HOSTS = os.environ.get("RATELEAF_WEBHOOK_HOSTS", "").lower().replace(",", " ").split()

# The folder of NYISO's day-ahead files. Nothing is fetched until an administrator turns that on.
NYISO_PRICES_URL = (os.environ.get("RATELEAF_NYISO_URL") or "https://mis.nyiso.com/public/csv/damlbmp").rstrip("/")

REST_FRAMEWORK: dict[str, object] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": [],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "filings.api.formats.Negotiation",
    "DEFAULT_SCHEMA_CLASS": "filings.api.schema.RouteSchema",
    "EXCEPTION_HANDLER": "filings.api.problems.as_problem",
    "DATE_INPUT_FORMATS": ["%Y-%m-%d"],
    "UNAUTHENTICATED_USER": None,
}

SPECTACULAR_SETTINGS: dict[str, object] = {
    "TITLE": "Rateleaf API",
    "VERSION": "1",
    "DESCRIPTION": (
        "The filed rates of one utility, for its billing system. Send `Authorization: Bearer TOKEN`. "
        "Decimals are strings, dates are New York's, and a last day is included. "
        "Errors are `application/problem+json` and name the field."
    ),
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": r"/api/v1/utilities/\{slug\}",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],
    "APPEND_COMPONENTS": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
}
