"""Adds the review's points, tasks and enclosures to the workflow."""

from filings.review.evidence import enclose_on_approval, missing_workpaper
from filings.review.surprises import surprises
from filings.review.tasks import with_changed_data
from filings.statements import hooks
from filings.statements.transitions import on_approved

hooks.more_concerns(missing_workpaper)
hooks.to_explain(surprises)
hooks.task_revisers(with_changed_data)
on_approved(enclose_on_approval)
