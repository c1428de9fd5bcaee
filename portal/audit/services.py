import json
from collections.abc import Mapping
from typing import Any

from django.db import models, transaction

from portal import clock
from portal.audit.models import AuditEntry
from portal.audit.selectors import chain_head
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


@transaction.atomic(savepoint=False)
def record(
    *,
    utility: Utility,
    actor: User | None,
    action: str,
    summary: str,
    subject: models.Model | None = None,
    details: Mapping[str, Any] | None = None,
) -> AuditEntry:
    """Add to the utility's chain. With no actor, the portal itself acted. Dates and decimals are kept as text."""
    lock_utility(utility)
    head = chain_head(utility)
    entry = AuditEntry(
        utility=utility,
        sequence=head.sequence + 1,
        at=clock.now(),
        actor=actor,
        actor_name=str(actor) if actor else "Rateleaf",
        action=action,
        subject_type=subject._meta.label_lower if subject else "",
        subject_id=str(subject.pk) if subject else "",
        # PostgreSQL's text cannot hold a NUL, which a file's name or cell can.
        summary=summary.replace("\0", ""),
        details_json=json.dumps(dict(details or {}), default=str),
        previous_hash=head.hash,
    )
    entry.hash = entry.computed_hash()
    entry.save(force_insert=True)
    return entry
