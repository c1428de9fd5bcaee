from __future__ import annotations

from datetime import UTC, date, datetime

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.db.models.functions import Coalesce

from filings.rates.days import RateDays
from portal import clock
from portal.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.utilities.models import Utility

DAY_FIELDS = ("effective_from", "effective_to", "batch_from", "batch_to", "void")


class RateQuerySet(models.QuerySet["PublishedRate"]):
    def standing(self, known_at: datetime | None = None, *, by_batch: bool = False) -> RateQuerySet:
        """The rows that hold, or that held at that moment. `by_batch` adds those that only batch bills pay."""
        later = PublishedRate.objects.filter(replaces=OuterRef("pk"))
        rows = self.not_void(by_batch=by_batch)
        if known_at:
            rows, later = rows.filter(recorded_at__lte=known_at), later.filter(recorded_at__lte=known_at)
        return rows.filter(~Exists(later))

    def not_void(self, *, by_batch: bool = False) -> RateQuerySet:
        return self.filter(Q(void=False) | Q(batch_to__isnull=False)) if by_batch else self.filter(void=False)

    def between(self, first: date, last: date) -> RateQuerySet:
        return self.filter(effective_from__lte=last, effective_to__gte=first)

    def for_batches_between(self, first: date, last: date) -> RateQuerySet:
        """The rates that a bill pays whose batch is dated on one of these days."""
        rows = self.alias(starts=Coalesce("batch_from", "effective_from"), ends=Coalesce("batch_to", "effective_to"))
        return rows.filter(starts__lte=last, ends__gte=first).filter(starts__lte=F("ends"))

    def for_any_bill_between(self, first: date, last: date) -> RateQuerySet:
        by_service = Q(effective_from__lte=last, effective_to__gte=first)
        return self.filter(by_service | Q(batch_from__lte=last, batch_to__gte=first))


class PublishedRate(AppendOnly):
    """A filed rate and its days, both included. Its dates change only by a new row that `replaces` it.

    With a `batch_from`, a batch bill pays it whole if its batch is dated from that day through `batch_to`; if that is
    the earlier, none does. With a `batch_to` alone, the next statement takes batch bills over before `effective_to`.
    """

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
    batch_from = models.DateField(null=True)
    batch_to = models.DateField(null=True)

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

    @property
    def days(self) -> RateDays:
        return RateDays.of_row(*(getattr(self, field) for field in DAY_FIELDS))

    def fingerprint(self) -> str:
        """A digest of the rate. It is kept in the audit chain, so that a later change to the row can be found."""
        what = [self.utility_id, self.statement_id, self.mechanism, self.name, self.key, self.value, self.unit]
        when = [self.effective_from, self.effective_to, self.recorded_at.astimezone(UTC), self.replaces_id, self.void]
        when += [self.batch_from, self.batch_to] if self.batch_to else []
        return digest_of([*what, self.line, self.service_classes, self.usage, *when])[:32]
