from django.db import transaction

from filings.reports.models import PublicPage
from portal.audit.services import record
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


@transaction.atomic
def set_public_page(*, utility: Utility, actor: User, on: bool) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    page, _ = PublicPage.objects.get_or_create(utility=utility)
    if page.is_on != on:
        page.is_on, state = on, "on" if on else "off"
        page.save()
        summary = f"Turned the public page of rates {state}"
        record(utility=utility, actor=actor, action=f"public_page.turned_{state}", subject=page, summary=summary)
