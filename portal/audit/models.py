import hashlib
import json
from datetime import UTC
from operator import attrgetter
from typing import Any

from django.db import models

from portal.append_only import AppendOnly
from portal.utilities.models import User, Utility

# What an entry's hash covers, in order: each column of an export, and the attribute behind it.
HASHED_COLUMNS = {
    "utility": "utility.slug",
    "sequence": "sequence",
    "at": "timestamp",
    "actor_id": "actor_id",
    "actor": "actor_name",
    "action": "action",
    "subject_type": "subject_type",
    "subject_id": "subject_id",
    "summary": "summary",
    "details": "details_json",
    "previous_hash": "previous_hash",
}


class AuditEntry(AppendOnly):
    """One step in a utility's record. Its hash covers its own content and the hash of the entry before it."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="audit_entries")
    sequence = models.PositiveIntegerField()
    at = models.DateTimeField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    actor_name = models.TextField()
    action = models.CharField(max_length=100)
    subject_type = models.CharField(max_length=100, blank=True)
    subject_id = models.CharField(max_length=100, blank=True)
    summary = models.TextField()
    # Text, because PostgreSQL's JSON type would rewrite what was hashed.
    details_json = models.TextField()
    previous_hash = models.CharField(max_length=64, blank=True)
    hash = models.CharField(max_length=64)

    class Meta:
        ordering = ["sequence"]
        verbose_name_plural = "audit entries"
        constraints = [models.UniqueConstraint(fields=["utility", "sequence"], name="one_entry_a_sequence")]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"Audit entry {self.sequence}"

    @property
    def details(self) -> dict[str, Any]:
        return json.loads(self.details_json)

    @property
    def timestamp(self) -> str:
        return self.at.astimezone(UTC).isoformat(timespec="microseconds")

    def hashed_content(self) -> list[str]:
        return [str(attrgetter(source)(self) or "") for source in HASHED_COLUMNS.values()]

    def computed_hash(self) -> str:
        return hashlib.sha256(json.dumps(self.hashed_content()).encode()).hexdigest()
