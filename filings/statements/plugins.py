"""Puts orders and amendments among the things that wait for a second person."""

from filings.statements.amendments import AMENDMENTS
from filings.statements.orders import ORDERS
from portal.approvals import register

register(ORDERS, AMENDMENTS)
