"""Finds duties or a deputy that were altered, removed or approved behind the portal's back."""

from collections.abc import Iterator

from filings.duties.roster import Roster
from filings.duties.services import ASSIGNMENTS, DEPUTYSHIPS
from portal.audit.models import AuditEntry
from portal.proposals import Verdict
from portal.utilities.models import Utility
from portal.verifying import check


@check("Duties and deputies")
def duties_match_the_record() -> Iterator[str]:
    for utility in Utility.objects.all():
        for procedure in (ASSIGNMENTS, DEPUTYSHIPS):
            entries = {
                each.subject_id: each for each in utility.audit_entries.filter(action=f"{procedure.name}.approved")
            }
            for row in procedure.rows(utility).filter(decision__verdict=Verdict.APPROVED):
                entry = entries.pop(str(row.pk), None)
                if entry is None or entry.details["fingerprint"] != row.fingerprint():
                    yield f"{utility.slug}: {procedure.noun} {row.pk} is not one that the audit record has as approved."
            for entry in entries.values():
                yield f"{utility.slug}: the change of audit entry {entry.sequence} ({entry.summary}) is gone."


def roster_at(entry: AuditEntry) -> Roster:
    """The duties that had been approved when this entry was made."""
    utility = entry.utility
    earlier = utility.audit_entries.filter(sequence__lt=entry.sequence)
    assignments, deputyships = (
        list(map(int, earlier.filter(action=f"{procedure.name}.approved").values_list("subject_id", flat=True)))
        for procedure in (ASSIGNMENTS, DEPUTYSHIPS)
    )
    return Roster(
        utility, utility.assignments.filter(pk__in=assignments), utility.deputyships.filter(pk__in=deputyships)
    )
