from collections.abc import Mapping

from django.db import transaction

from filings.review.models import TypicalUsage
from filings.review.selectors import typical_uses
from filings.review.typical_bill import Use
from portal.audit.services import record
from portal.codes import bare_class
from portal.refusal import Refusal
from portal.utilities.access import EDITORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


@transaction.atomic
def set_typical_usage(*, utility: Utility, actor: User, uses: Mapping[str, Use]) -> None:
    """Set the monthly use of a typical bill. `uses` is by service class code. Other classes keep theirs."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=EDITORS)
    classes, before = {each.code: each for each in utility.service_classes.all()}, typical_uses(utility)
    if unknown := sorted(uses.keys() - classes.keys()):
        raise Refusal(f"There is no service class {unknown[0]}.")
    changed = {code: use for code, use in uses.items() if use != before[code]}
    for code, use in changed.items():
        TypicalUsage.objects.update_or_create(service_class=classes[code], defaults=use._asdict())
    if changed:
        record(
            utility=utility,
            actor=actor,
            action="typical_usage.set",
            summary=f"Set the typical monthly usage of SC {', '.join(map(bare_class, changed))}",
            details={code: {"before": before[code]._asdict(), "after": use._asdict()} for code, use in changed.items()},
        )
