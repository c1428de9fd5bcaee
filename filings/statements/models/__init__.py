from filings.statements.models.filings import FINAL, OPEN, Event, Filing, Numbering, Receipt, Statement, Status
from filings.statements.models.orders import Order, OrderDecision

__all__ = ["FINAL", "OPEN", "Event", "Filing", "Numbering", "Order", "OrderDecision", "Receipt", "Statement", "Status"]
