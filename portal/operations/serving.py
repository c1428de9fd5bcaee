"""Keeps web processes and workers, however they were started, off a database that is not theirs to serve."""

import logging
from collections.abc import Callable, Iterable
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseFault
from django.db import connection

from portal.operations import purpose, schema
from portal.refusal import Refusal

logger = logging.getLogger(__name__)
Application = Callable[..., Iterable[bytes]]


def require_fit_database() -> None:
    schema.require_current_schema()
    purpose.refuse_other_than(purpose.Purpose.DEMO if settings.DEMO else purpose.Purpose.REAL)


def unavailable(start_response: Callable[..., Any], text: str) -> Iterable[bytes]:
    start_response("503 Service Unavailable", [("Content-Type", "text/plain"), ("Refresh", "2")])
    return [f"{text} This page reloads by itself.\n".encode()]


class OnceDatabaseIsFit:
    """Answers 503 until it has once found the database fit, so a server may be started before `upgrade` is run."""

    def __init__(self, application: Application) -> None:
        self.application = application
        self.is_fit = False

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        if not self.is_fit:
            try:
                require_fit_database()
            except (Refusal, DatabaseFault) as reason:
                logger.error("Not serving: %s", reason)
                return unavailable(start_response, "Rateleaf cannot use its database yet. Its log says why.")
            finally:
                connection.close()
            self.is_fit = True
        return self.application(environ, start_response)
