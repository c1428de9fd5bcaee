"""Invoices and other papers, and the rows that they stand behind."""

from django.db import models

from calculations.engine.months import long_date
from calculations.inputs.models.versions import Slice
from portal import clock
from portal.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility


class Attachment(AppendOnly):
    """A paper kept as evidence. Other models say what it is attached to."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", "Invoice"
        WORKPAPER = "workpaper", "Workpaper"
        OTHER = "other", "Other paper"

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="attachments")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind, default=Kind.INVOICE)
    number = models.CharField(max_length=60, blank=True)
    dated = models.DateField()
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.number or self.file.name} of {long_date(self.dated)}"

    def fingerprint(self) -> str:
        """A checksum of the paper and what was said of it, which the audit record keeps."""
        return digest_of([self.utility_id, self.file.name, self.file.sha256, self.kind, self.number, self.dated])


class Detachment(AppendOnly):
    """The record that an attachment was taken off again. The paper stays on the record."""

    attachment = models.OneToOneField(Attachment, models.PROTECT, primary_key=True, related_name="detachment")
    reason = models.TextField()

    def __str__(self) -> str:
        return f"Detachment of attachment {self.attachment_id}"


class AttachedRow(AppendOnly):
    """A row of one slice that an attachment stands behind. A later slice that keeps the row gets one of its own."""

    attachment = models.ForeignKey(Attachment, models.PROTECT, related_name="rows")
    slice = models.ForeignKey(Slice, models.PROTECT, related_name="attached_rows")
    position = models.PositiveIntegerField(help_text="The row's place in the slice, from 0.")
    row = models.JSONField(help_text="Its cells and origin, so that no page need load the slice.")
    changed = models.BooleanField(default=False, help_text="Whether its figures have changed since it was attached.")

    def __str__(self) -> str:
        return f"Row {self.position} of slice {self.slice_id}"
