"""One JSON object a line, each with the id of the request that led to it, and no secret."""

import json
import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from django.conf import settings
from django.http import HttpRequest, HttpResponse

request_id: ContextVar[str] = ContextVar("request_id", default="")
logger = logging.getLogger("portal.requests")

FIELDS = ("method", "route", "utility", "status", "ms", "job", "kind", "attempt")
_CREDENTIALS = re.compile(r"(?<=://)[^/\s@]*:[^/\s]*(?=@)|(?<=Bearer )\S+|(?<=whsec_)\S+")


@contextmanager
def following(identifier: str) -> Iterator[str]:
    token = request_id.set(identifier or uuid.uuid4().hex[:16])
    try:
        yield request_id.get()
    finally:
        request_id.reset(token)


def log_requests(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        began = time.monotonic()
        with following("") as identifier:
            response = get_response(request)
            response["X-Request-ID"] = identifier
            # Files, probes and progress bars are asked for all the time, and would bury the rest.
            match = request.resolver_match
            if response.status_code >= 400 or (match and match.url_name not in ("healthz", "readyz", "progress")):
                about = {"method": request.method, "route": _route(request), "status": response.status_code}
                about["utility"] = match.kwargs.get("slug") if match else None
                logger.info("request", extra={**about, "ms": round((time.monotonic() - began) * 1000)})
        return response

    return middleware


def _route(request: HttpRequest) -> str:
    """The pattern, never the path: invitations, password resets and calendar feeds have a secret in theirs."""
    return f"/{request.resolver_match.route}" if request.resolver_match else "(no route)"


def without_secrets(text: str) -> str:
    for secret in (settings.SECRET_KEY, settings.EMAIL_HOST_PASSWORD, settings.DATABASES["default"].get("PASSWORD")):
        if secret:
            text = text.replace(str(secret), "[hidden]")
    return _CREDENTIALS.sub("[hidden]", text)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        texts = {"message": record.getMessage()}
        if record.exc_info:
            texts["exception"] = self.formatException(record.exc_info)
        request = getattr(record, "request", None)
        if isinstance(request, HttpRequest) and request.path != "/":
            # Django's own messages quote the path.
            texts = {name: text.replace(request.path, _route(request)) for name, text in texts.items()}
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "request_id": request_id.get(),
            **{name: without_secrets(text) for name, text in texts.items()},
            **{name: getattr(record, name, None) for name in FIELDS},
        }
        return json.dumps({name: value for name, value in line.items() if value not in (None, "")}, default=str)
