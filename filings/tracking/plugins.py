"""Adds hints to the month's tasks, and has reports made again whenever what they rest on changes."""

from calculations.inputs.events import on_new_version
from calculations.tariffs.events import on_approval
from filings.statements import hooks
from filings.statements.transitions import on_event
from filings.tracking.jobs import after_filing, after_tariff_change, after_upload
from filings.tracking.tasks import with_hints

hooks.task_revisers(with_hints)
on_new_version(after_upload)
on_approval(after_tariff_change)
on_event(after_filing)
