"""Has accounts worked out again whenever what they rest on changes, and adds them to the workflow."""

from calculations.inputs.events import on_new_version
from calculations.tariffs.events import on_approval
from filings.accounts.adjustments import ADJUSTMENTS
from filings.accounts.closes import CLOSES
from filings.accounts.corrections import remedies
from filings.accounts.jobs import after_filing, after_tariff_change, after_upload
from filings.statements import hooks
from filings.statements.transitions import on_event
from portal.approvals import register

register(ADJUSTMENTS, CLOSES)
hooks.expired_remedies(remedies)
on_new_version(after_upload)
on_approval(after_tariff_change)
on_event(after_filing)
