"""Finds a parameter, batch date, leaf or clause that was altered, removed or approved behind the portal's back."""

from collections.abc import Iterator

from calculations.tariffs.models import BatchChange, DefinitionChange, ParameterChange, RevisionChange, Verdict
from portal.audit.models import AuditEntry
from portal.verifying import check


@check("Approved parameters, batch dates and leaves")
def approvals_match_the_record() -> Iterator[str]:
    for kind in (ParameterChange, BatchChange, RevisionChange, DefinitionChange):
        approvals = AuditEntry.objects.filter(
            subject_type=kind._meta.label_lower, action__endswith=f".{Verdict.APPROVED.value}"
        )
        entries = {entry.subject_id: entry for entry in approvals.select_related("utility")}
        for change in kind.objects.approved().select_related("utility").iterator():
            entry = entries.pop(str(change.pk), None)
            if entry is None or entry.details.get("fingerprint") != change.fingerprint():
                held = f"{change}: {change.after}"
                recorded = f"“{entry.summary}”" if entry else "nothing"
                yield f"{change.utility.slug}: the tariff has “{held}”, but the audit record has {recorded}."
        for entry in entries.values():
            yield f"{entry.utility.slug}: the change of audit entry {entry.sequence} ({entry.summary}) is gone."
