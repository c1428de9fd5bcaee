from django.db import transaction

from filings.billing.models import ProrationChoice
from filings.billing.pricing.terms import Proration
from filings.billing.selectors import proration_of
from portal.audit.services import record
from portal.utilities.access import require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import Role, User, Utility

SETTERS = (Role.SUPERVISOR, Role.ADMINISTRATOR)


@transaction.atomic
def choose_proration(*, utility: Utility, actor: User, proration: Proration) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=SETTERS)
    before = proration_of(utility)
    choice = ProrationChoice.objects.create(utility=utility, proration=proration.value, chosen_by=actor)
    record(
        utility=utility,
        actor=actor,
        action="billing.proration_chosen",
        subject=choice,
        summary=f"Chose how a bill that spans a change is priced: {choice}",
        details={"before": before, "after": proration},
    )
