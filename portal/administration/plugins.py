"""Puts changes of role among the things that wait for a second person."""

from portal.administration.members import ROLE_CHANGES
from portal.approvals import register

register(ROLE_CHANGES)
