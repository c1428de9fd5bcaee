from django.db import transaction

from filings.billing.models import ProrationChoice
from filings.billing.pricing.lengths import BillLength
from filings.billing.pricing.terms import Proration
from filings.billing.selectors import billing_rules
from portal.audit.services import record
from portal.utilities.access import require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import Role, User, Utility

SETTERS = (Role.SUPERVISOR, Role.ADMINISTRATOR)


@transaction.atomic
def choose_proration(
    *, utility: Utility, actor: User, proration: Proration, bill_length: BillLength | None = None
) -> None:
    """Set how a utility's bills are prorated. Without a `bill_length`, that rule stays as it is."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=SETTERS)
    before, length_before = billing_rules(utility)
    length = bill_length or length_before
    choice = ProrationChoice.objects.create(
        utility=utility, proration=proration.value, bill_length=length.value, chosen_by=actor
    )
    summary = f"Chose how a bill that spans a change is priced: {choice}"
    details: dict[str, object] = {"before": before, "after": proration}
    if {length, length_before} != {BillLength.CALENDAR_MONTHS}:
        summary += f". For a monthly charge on a short or long bill: {length.label}"
        details |= {"bill_length_before": length_before, "bill_length": length}
    action = "billing.proration_chosen"
    record(utility=utility, actor=actor, action=action, subject=choice, summary=summary, details=details)
