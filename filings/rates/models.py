from __future__ import annotations

from datetime import UTC, date, datetime

from django.db import models
from django.db.models import Exists, F, OuterRef, Q

from portal import clock
from portal.audit.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.utilities.models import Utility


class RateQuerySet(models.QuerySet["PublishedRate"]):
    def standing(self, known_at: datetime | None = None) -> RateQuerySet:
        """The rows that hold, or that held at that moment."""
        later = PublishedRate.objects.filter(replaces=OuterRef("pk"))
        rows = self.filter(void=False)
        if known_at:
            rows, later = rows.filter(recorded_at__lte=known_at), later.filter(recorded_at__lte=known_at)
        return rows.filter(~Exists(later))

    def between(self, first: date, last: date) -> RateQuerySet:
        return self.filter(effective_from__lte=last, effective_to__gte=first)


class PublishedRate(AppendOnly):
    """A filed rate and its days, both included. Its dates change only by a new row that `replaces` it."""

    class Change(models.TextChoices):
        PUBLISHED = "published"
        SUPERSEDED = "superseded"
        SUSPENDED = "suspended"
        POSTPONED = "postponed"
        REJECTED = "rejected"
        RESTORED = "restored"

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="rates")
    statement = models.ForeignKey("statements.Statement", models.PROTECT, related_name="rates")
    run = models.ForeignKey("runs.Run", models.PROTECT, related_name="rates")
    mechanism = models.CharField(max_length=60)
    period = models.CharField(max_length=7)
    name = models.CharField(max_length=100)
    key = models.TextField(blank=True)
    title = models.TextField()
    line = models.TextField(help_text="Rates with the same line are added into one line of the bill.")
    value = models.TextField()
    unit = models.CharField(max_length=20)
    service_classes = models.JSONField()
    usage = models.JSONField(help_text="See engine.publication.Usage.")
    effective_from = models.DateField()
    effective_to = models.DateField()

    recorded_at = models.DateTimeField(default=clock.now)
    change = models.CharField(max_length=12, choices=Change, default=Change.PUBLISHED)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    void = models.BooleanField(default=False, help_text="The rate that this replaces applies on no day at all.")

    objects = RateQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["utility", "effective_to", "effective_from"])]
        constraints = [
            models.CheckConstraint(condition=Q(effective_from__lte=F("effective_to")), name="rate_has_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.title}, {self.key}" if self.key else self.title

    def fingerprint(self) -> str:
        """Kept in the audit chain, so that a later change to the row can be found."""
        what = [self.utility_id, self.statement_id, self.mechanism, self.name, self.key, self.value, self.unit]
        when = [self.effective_from, self.effective_to, self.recorded_at.astimezone(UTC), self.replaces_id, self.void]
        return digest_of([*what, self.line, self.service_classes, self.usage, *when])[:32]
