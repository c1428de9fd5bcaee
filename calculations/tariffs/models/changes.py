"""The changes that two people agree on. A value is an approved change; nothing here is ever edited."""

from __future__ import annotations

from datetime import date
from typing import Any, Self

from django.db import models

from calculations.engine.months import Month, long_date
from calculations.engine.parameters import RETIRED, ParameterRow
from calculations.engine.tables import Origin
from calculations.tariffs.models.leaves import LeafRevision
from portal import clock, proposals
from portal.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.files.models import StoredFile
from portal.proposals import PENDING, Verdict
from portal.utilities.models import User, Utility


class ChangeQuerySet(models.QuerySet):
    def pending(self) -> Self:
        return self.filter(decision__isnull=True)

    def approved(self) -> Self:
        return self.filter(decision__verdict=Verdict.APPROVED)

    def standing(self) -> Self:
        """Approved, and not superseded since."""
        successors = Change.objects.approved().filter(
            utility=models.OuterRef("utility"), subject=models.OuterRef("subject"), pk__gt=models.OuterRef("pk")
        )
        return self.approved().filter(~models.Exists(successors))

    def list_standing(self) -> list[Any]:
        """The rows of `standing`, at half the cost. They must be one utility's, with every change of each subject."""
        approved: list[Any] = list(self.approved().order_by())
        approved.sort(key=lambda change: change.pk)
        latest = {change.subject: change for change in approved}
        return [change for change in approved if latest[change.subject] is change]


class Change(AppendOnly):
    """A proposal. A subject has one pending at a time, so a later one is always approved later."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="tariff_changes")
    subject = models.CharField(
        max_length=400, help_text="What it sets. An approval supersedes the same subject's last."
    )
    reason = models.TextField(blank=True)
    proposed_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="None where Rateleaf itself proposed it."
    )
    proposed_at = models.DateTimeField(default=clock.now)
    bundle = models.TextField(blank=True, default="", help_text="Pending changes that share one are decided together.")

    objects = ChangeQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["utility", "subject"])]

    def __str__(self) -> str:
        return self.subject

    @property
    def proposer(self) -> str:
        return str(self.proposed_by or "Rateleaf")

    @property
    def state(self) -> str:
        return self.decision.verdict if hasattr(self, "decision") else PENDING

    @property
    def detail(self) -> AnyChange:
        return next(getattr(self, kind) for kind in KINDS if hasattr(self, kind))

    def fingerprint(self) -> str:
        """Of a `detail`. Kept in the audit chain, so that a later change to what it sets can be found."""
        own = {field.name: getattr(self, field.attname) for field in self._meta.local_fields}
        return digest_of([self.utility_id, self.subject, {name: value for name, value in own.items() if value}])


class Decision(proposals.Decision):
    change = models.OneToOneField(Change, models.PROTECT, primary_key=True, related_name="decision")
    before = models.TextField(help_text="What stood when it was decided.")

    def __str__(self) -> str:
        return f"Change {self.change_id} {self.verdict}"


class ParameterChange(Change):
    """An empty `value` strikes out the one that starts on that date, as if it had never been entered."""

    name = models.CharField(max_length=80)
    key = models.CharField(max_length=80, blank=True)
    value = models.CharField(max_length=1000, blank=True)
    start = models.DateField()
    revision = models.ForeignKey(LeafRevision, models.PROTECT, null=True, related_name="values")

    def __str__(self) -> str:
        return f"{self.label} from {long_date(self.start)}"

    @property
    def label(self) -> str:
        return f"{self.name}[{self.key}]" if self.key else self.name

    @property
    def retires(self) -> bool:
        return bool(self.key) and self.value.lower() == RETIRED

    @property
    def after(self) -> str:
        return "Retired" if self.retires else self.value or "Struck out"

    @property
    def content(self) -> tuple[object, ...]:
        return self.value, self.revision_id

    @property
    def row(self) -> ParameterRow:
        origin = Origin(str(self.revision or "parameters"), ref=f"parameter:{self.pk}")
        return ParameterRow(self.name, self.key, self.value, self.start, origin)


class BatchChange(Change):
    month = models.CharField(max_length=7)
    batch = models.PositiveSmallIntegerField()
    day = models.DateField()

    def __str__(self) -> str:
        return f"Billing batch {self.batch} of {self.period.label}"

    @property
    def period(self) -> Month:
        return Month.parse(self.month)

    @property
    def after(self) -> str:
        return long_date(self.day)

    @property
    def content(self) -> tuple[object, ...]:
        return (self.day,)


class RevisionChange(Change):
    """All that is on record about a revision, as it would stand after this change."""

    class Status(models.TextChoices):
        PENDING = "pending"
        EFFECTIVE = "effective"
        CANCELLED = "cancelled"

    class Notation(models.TextChoices):
        SUSPENDED = "suspended"
        POSTPONED = "postponed"

    revision = models.ForeignKey(LeafRevision, models.PROTECT, related_name="records")
    status = models.CharField(max_length=10, choices=Status)
    effective = models.DateField()
    cancelled = models.DateField(null=True)
    notation = models.CharField(max_length=10, choices=Notation, blank=True)
    deferred_to = models.DateField(null=True, help_text="The day to which it is suspended or postponed.")
    case_number = models.CharField(max_length=40, blank=True)
    order = models.CharField(max_length=200, blank=True)
    document = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return str(self.revision)

    @property
    def takes_effect(self) -> date:
        return self.deferred_to or self.effective

    def has_begun(self, day: date) -> bool:
        """Whether it had taken effect by `day`. One that was cancelled first, or is held without a date, never did."""
        held = self.status == self.Status.PENDING or (self.notation and not self.deferred_to)
        return not held and self.takes_effect <= day and not (self.cancelled and self.cancelled <= self.takes_effect)

    @property
    def after(self) -> str:
        parts = [
            f"{self.status.capitalize()}, initial effective date {long_date(self.effective)}",
            self.notation + (f" to {long_date(self.deferred_to)}" if self.deferred_to else ""),
            f"cancelled on {long_date(self.cancelled)}" if self.cancelled else "",
            self.case_number and f"case {self.case_number}",
            self.order,
            f"PDF {self.document}" if self.document else "",
        ]
        return "; ".join(filter(None, parts))

    @property
    def content(self) -> tuple[object, ...]:
        return self.after, self.document.sha256 if self.document else ""


class DefinitionChange(Change):
    """A revision of one of the utility's own clauses, from a period on. An empty `text` ends the clause there."""

    name = models.CharField(max_length=60, help_text="The mechanism's name.")
    title = models.TextField()
    number = models.PositiveIntegerField(help_text="What runs keep as the revision of their formula.")
    period = models.CharField(max_length=7)
    text = models.TextField(blank=True)
    revision = models.ForeignKey(LeafRevision, models.PROTECT, null=True, related_name="definitions")
    authors = models.JSONField(default=list, help_text="The id of everyone who edited its draft.")

    def __str__(self) -> str:
        return f"{self.title} from {self.month.label}"

    @property
    def month(self) -> Month:
        return Month.parse(self.period)

    @property
    def after(self) -> str:
        return f"Revision {self.number} of its formulas" if self.text else "Ended"

    @property
    def content(self) -> tuple[object, ...]:
        return self.text, self.number


AnyChange = ParameterChange | BatchChange | RevisionChange | DefinitionChange
KINDS = ("parameterchange", "batchchange", "revisionchange", "definitionchange")
