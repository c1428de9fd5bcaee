from filings.statements.models.amendments import Amendment, AmendmentDecision
from filings.statements.models.filings import (
    FINAL,
    ON_FILE,
    OPEN,
    Event,
    EventKind,
    Filing,
    Numbering,
    Receipt,
    Statement,
    Status,
)
from filings.statements.models.orders import Order, OrderDecision
from filings.statements.models.wording import Wording

__all__ = [
    "FINAL",
    "ON_FILE",
    "OPEN",
    "EventKind",
    "Amendment",
    "AmendmentDecision",
    "Event",
    "Filing",
    "Numbering",
    "Order",
    "OrderDecision",
    "Receipt",
    "Statement",
    "Status",
    "Wording",
]
