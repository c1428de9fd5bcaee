from django.core.files.base import ContentFile

from filings.statements import orders
from portal import clock


def order(office, filing, kind, day=None):
    """An order of today, recorded and approved."""
    file, said = ContentFile(b"%PDF-1.4", "order.pdf"), {"issued_on": clock.today(), "day": day}
    recorded = orders.record_order(
        filing=filing, actor=office.staff, kind=kind, case_number="25-E-0001", file=file, **said
    )
    orders.decide_order(order=recorded, actor=office.supervisor, approve=True)
