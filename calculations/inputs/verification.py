from collections.abc import Iterator

from calculations.inputs.attachments import ADDED, TAKEN_OFF
from calculations.inputs.models import Attachment, DatasetVersion, Slice, StoredRow
from calculations.inputs.saving import SAVED
from calculations.inputs.storage import checksum_of, digest_of, seal_of, stored_contents
from portal.audit.models import AuditEntry
from portal.verifying import check

MOST_ROWS_NAMED = 10


@check("Dataset versions")
def versions_match_the_record() -> Iterator[str]:
    entries = {entry.subject_id: entry for entry in AuditEntry.objects.filter(action=SAVED).select_related("utility")}
    for version in DatasetVersion.objects.select_related("utility").order_by("pk").iterator():
        name = f"{version.utility.slug}: {version.dataset}, version {version.number}"
        entry = entries.pop(str(version.pk), None)
        if entry is None:
            yield f"{name} is not in the audit record."
        elif entry.details["seal"] != seal_of(version):
            yield f"{name}: its authors, files, months or notes differ from audit entry {entry.sequence}."
        for piece in version.slices.select_related("parquet").order_by("partition"):
            yield from (f"{name}, {piece.partition}: {fault}" for fault in _faults(piece))
    for entry in entries.values():
        yield f"{entry.utility.slug}: the version of audit entry {entry.sequence} ({entry.summary}) is gone."


def _faults(piece: Slice) -> Iterator[str]:
    if piece.parquet:
        if piece.parquet.sha256 != piece.digest:
            yield "its rows have been exchanged for those of another file."
        return
    contents = stored_contents([piece])[piece.pk]
    if digest_of(contents) == piece.digest:
        return
    rows = StoredRow.objects.filter(batch=piece.batch, partition=piece.partition).order_by("pk")
    altered = [row for row in rows.iterator() if checksum_of(row.content) != row.checksum]
    for row in altered[:MOST_ROWS_NAMED]:
        yield f"stored row {row.pk} has been altered, and now reads {row.content}"
    if len(contents) != piece.row_count:
        yield f"{len(contents):,} rows are stored, where {piece.row_count:,} were saved."
    elif not 0 < len(altered) <= MOST_ROWS_NAMED:
        yield "its stored rows differ from those that were saved."


@check("Attachments")
def attachments_match_the_record() -> Iterator[str]:
    entries = {entry.subject_id: entry for entry in AuditEntry.objects.filter(action=ADDED).select_related("utility")}
    taken_off = set(AuditEntry.objects.filter(action=TAKEN_OFF).values_list("subject_id", flat=True))
    for attachment in Attachment.objects.select_related("utility", "file", "detachment").order_by("pk"):
        name, entry = f"{attachment.utility.slug}: {attachment}", entries.pop(str(attachment.pk), None)
        if entry is None or entry.details["fingerprint"] != attachment.fingerprint():
            yield f"{name} is not as the audit record has it."
        if hasattr(attachment, "detachment") != (str(attachment.pk) in taken_off):
            yield f"{name}: the audit record disagrees about whether it was taken off."
    for entry in entries.values():
        yield f"{entry.utility.slug}: the attachment of audit entry {entry.sequence} ({entry.summary}) is gone."
