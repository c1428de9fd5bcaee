"""Finds an audit entry that was altered or removed, and a record that was cut short or written afresh."""

from collections.abc import Iterator

from portal.append_only import missing_guards
from portal.audit.selectors import ChainHead, chain_head
from portal.utilities.models import Utility
from portal.verifying import check


@check("Audit record")
def every_chain_is_whole() -> Iterator[str]:
    for utility in Utility.objects.all():
        yield from breaks_in_chain(utility)


@check("Append-only tables")
def the_database_refuses_changes() -> Iterator[str]:
    for table, event in missing_guards():
        yield f"The database no longer refuses {event} on {table}. `upgrade` puts the guard back."


def breaks_in_chain(utility: Utility) -> Iterator[str]:
    """A finding for each place where a utility's audit record has been altered.

    A chain alone cannot show that its end was cut off, or that all of it was rehashed: a kept head can.
    """
    last_sequence, last_hash = 0, ""
    for entry in utility.audit_entries.order_by("sequence").iterator():
        if entry.sequence > last_sequence + 1:
            yield f"{utility.slug}: {_entries(last_sequence + 1, entry.sequence - 1)} removed."
        if entry.computed_hash() != entry.hash:
            yield f"{utility.slug}: audit entry {entry.sequence} ({entry.action}) was altered."
        elif entry.sequence == last_sequence + 1 and entry.previous_hash != last_hash:
            yield (
                f"{utility.slug}: audit entry {entry.sequence} does not follow from the one before it. "
                f"Entry {last_sequence or 1} was rewritten, or entries were renumbered."
            )
        last_sequence, last_hash = entry.sequence, entry.hash


def differences_from_head(head: ChainHead) -> Iterator[str]:
    """Whether the record still passes through a head kept outside the portal, as in a filing package."""
    utility = Utility.objects.filter(slug=head.slug).first()
    if utility is None:
        yield f"{head.slug}: this installation has no such utility."
        return
    entry = utility.audit_entries.filter(sequence=head.sequence).first()
    newest = chain_head(utility).sequence
    if newest < head.sequence:
        yield f"{head.slug}: the record was shortened: {_entries(newest + 1, head.sequence)} removed from its end."
    elif entry is None:
        yield f"{head.slug}: audit entry {head.sequence}, which this head names, was removed."
    elif entry.computed_hash() != head.hash:
        yield f"{head.slug}: the record was rewritten at or before entry {head.sequence}: its hash differs."


def _entries(first: int, last: int) -> str:
    return f"audit entry {first} was" if first == last else f"audit entries {first} to {last} were"
