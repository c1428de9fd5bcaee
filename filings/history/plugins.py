"""Puts past statements among what waits for a second person, and checks recomputed history against its sheet."""

from filings.history.recomputed import against_the_sheet
from filings.history.services import CHANGES
from filings.statements import hooks
from portal.approvals import register

register(CHANGES)
hooks.to_explain(against_the_sheet)
