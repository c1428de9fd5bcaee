"""Background work. A row in the database is the record of what is owed; a Celery message only wakes a worker."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from portal.jobs.registry import TryAgain, handler, periodic

if TYPE_CHECKING:
    from portal.jobs.execution import run_pending
    from portal.jobs.models import Job
    from portal.jobs.services import enqueue, report_progress

__all__ = ["Job", "TryAgain", "enqueue", "handler", "periodic", "report_progress", "run_pending"]

# Django imports this package before models may be defined, so these names are fetched on first use.
_HOMES = {"Job": "models", "enqueue": "services", "report_progress": "services", "run_pending": "execution"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"portal.jobs.{_HOMES[name]}"), name)
