"""The rows of second-person approval. `portal.approvals` has its rules."""

from django.conf import settings
from django.db import models

from portal import clock
from portal.append_only import AppendOnly

PENDING = "pending"


class Verdict(models.TextChoices):
    APPROVED = "approved"
    DECLINED = "declined"
    WITHDRAWN = "withdrawn"

    @property
    def past_tense(self) -> str:
        return "Withdrew" if self == Verdict.WITHDRAWN else self.capitalize()


class Proposal(AppendOnly):
    """The fields that every proposal has."""

    reason = models.TextField(blank=True)
    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField(default=clock.now)

    class Meta:
        abstract = True

    @property
    def state(self) -> str:
        return self.decision.verdict if hasattr(self, "decision") else PENDING


class Decision(AppendOnly):
    """The fields that every decision has. Its one-to-one key lets the database allow only one for a proposal."""

    verdict = models.CharField(max_length=10, choices=Verdict)
    comment = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)

    class Meta:
        abstract = True
