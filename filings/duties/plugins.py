"""Joins duties to the workflow."""

from filings.duties.roster import roster_of
from filings.duties.services import ASSIGNMENTS, DEPUTYSHIPS
from portal.administration.role_changes import has_signing_rules
from portal.approvals import register

register(ASSIGNMENTS, DEPUTYSHIPS)
has_signing_rules(lambda utility: roster_of(utility).limits_signing)
