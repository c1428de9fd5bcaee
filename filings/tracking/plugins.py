"""Adds hints to the month's tasks."""

from filings.statements import hooks
from filings.tracking.tasks import with_hints

hooks.task_revisers(with_hints)
