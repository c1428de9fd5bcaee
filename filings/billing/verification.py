from collections.abc import Iterator

from filings.billing.models import ProrationChoice
from filings.billing.pricing.lengths import BillLength
from portal.audit.models import AuditEntry
from portal.verifying import check


@check("Proration settings")
def proration_as_recorded() -> Iterator[str]:
    entries = AuditEntry.objects.filter(action="billing.proration_chosen").select_related("utility")
    recorded = {entry.subject_id: entry for entry in entries}
    for choice in ProrationChoice.objects.select_related("utility"):
        entry = recorded.pop(str(choice.pk), None)
        if entry is None or (entry.utility, entry.details["after"]) != (choice.utility, choice.proration):
            yield f"{choice.utility}: the proration setting “{choice.proration}” was never chosen on the record."
        elif entry.details.get("bill_length", BillLength.CALENDAR_MONTHS) != choice.bill_length:
            yield f"{choice.utility}: the bill length setting “{choice.bill_length}” was never chosen on the record."
    for entry in recorded.values():
        yield f"{entry.utility}: the proration setting of audit entry {entry.sequence} has been removed."
