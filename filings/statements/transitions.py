"""What every step of the workflow does: take the lock, see where the filing really stands, and go on the record."""

from collections.abc import Collection, Mapping
from typing import Any

from filings.statements.models import Event, EventKind, Filing
from portal.audit.services import record
from portal.hooks import Listeners
from portal.refusal import Refusal
from portal.utilities.access import require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User

on_event: Listeners[[Event]] = Listeners()
on_approved: Listeners[[Event]] = Listeners()
on_filed: Listeners[[Event]] = Listeners()


def locked(filing: Filing, *, actor: User, roles: Collection[str], statuses: Collection[str], verb: str) -> Filing:
    """A fresh copy, since someone else may have acted while this person looked at the page."""
    lock_utility(filing.utility)
    require_role(utility=filing.utility, actor=actor, roles=roles)
    fresh = Filing.objects.select_related("utility").get(pk=filing.pk)
    if fresh.status not in statuses:
        raise Refusal(f"This filing cannot be {verb}: its status is {fresh.status}.{_last_step(fresh)}")
    return fresh


def _last_step(filing: Filing) -> str:
    event = filing.events.exclude(action=EventKind.COMMENTED).select_related("actor").last()
    return f" The last step, by {event.actor or 'Rateleaf'}: {event.summary}." if event else ""


def record_step(
    filing: Filing,
    *,
    actor: User | None,
    action: str,
    summary: str,
    comment: str = "",
    details: Mapping[str, Any] | None = None,
    tell: Listeners[[Event]] | None = None,
) -> None:
    """Put a step on the filing's record and the audit record, then announce it to `tell` and to `on_event`."""
    run_ids = [run.pk for run in filing.current_runs]
    event = Event.objects.create(
        filing=filing, action=str(action), summary=summary, comment=comment, run_ids=run_ids, actor=actor
    )
    record(
        utility=filing.utility,
        actor=actor,
        action=f"filing.{action}",
        subject=filing,
        summary=f"{filing}: {summary}",
        details={"runs": run_ids, **({"comment": comment} if comment else {}), **(details or {})},
    )
    if tell is not None:
        tell.announce(event)
    on_event.announce(event)
