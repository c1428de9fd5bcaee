from decimal import Decimal

from django.db import models

from calculations.engine.months import long_date
from calculations.tariffs.catalog import catalog_of
from portal.audit.digests import digest_of
from portal.proposals import Decision, Proposal
from portal.utilities.models import User, Utility


def _named(ids: list[int]) -> str:
    return " or ".join(map(str, User.objects.filter(pk__in=ids).order_by("pk")))


class Assignment(Proposal):
    """All of one mechanism's duties. The latest that was approved stands, and an empty one asks for nothing."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="assignments")
    mechanism = models.CharField(max_length=60)
    owner = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    needs_review = models.BooleanField(default=False)
    reviewers = models.JSONField(default=list, help_text="Users' ids. With none, any staff or supervisor.")
    approvers = models.JSONField(default=list, help_text="Users' ids. With none, any supervisor.")
    second_signature_above = models.CharField(max_length=20, blank=True, help_text="Dollars.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Duties for {self.title}"

    @property
    def title(self) -> str:
        return catalog_of(self.utility_id).get(self.mechanism).title

    @property
    def limits_signing(self) -> bool:
        return bool(self.needs_review or self.approvers or self.second_signature_above)

    @property
    def terms(self) -> list[object]:
        return [self.owner_id, self.needs_review, self.reviewers, self.approvers, self.second_signature_above]

    @property
    def in_words(self) -> dict[str, str]:
        """Each duty's heading and what it is set to."""
        limit = self.second_signature_above
        return {
            "Owner": str(self.owner or "Nobody"),
            "Review": (_named(self.reviewers) or "Any staff or supervisor") if self.needs_review else "Not required",
            "Approval": _named(self.approvers) or "Any supervisor",
            "Second signature": f"Above ${Decimal(limit):,}" if limit else "Not required",
        }

    def fingerprint(self) -> str:
        return digest_of([self.utility_id, self.mechanism, self.terms])


class AssignmentDecision(Decision):
    proposal = models.OneToOneField(Assignment, models.PROTECT, primary_key=True, related_name="decision")

    def __str__(self) -> str:
        return f"Assignment {self.proposal_id} {self.verdict}"


class Deputyship(Proposal):
    """One person's sharing of another's duties, from the first day to the last. One that `ends` another repeats it."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="deputyships")
    mechanism = models.CharField(max_length=60, blank=True, help_text="Empty for all.")
    person = models.ForeignKey(User, models.PROTECT, related_name="+")
    deputy = models.ForeignKey(User, models.PROTECT, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField()
    ends = models.ForeignKey("self", models.PROTECT, null=True, related_name="endings")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{'End of ' * bool(self.ends_id)}{self.deputy} as deputy for {self.person}"

    @property
    def in_words(self) -> dict[str, str]:
        scope = catalog_of(self.utility_id).get(self.mechanism).title if self.mechanism else "Every mechanism"
        return {"For": scope, "From": long_date(self.first_day), "Through": long_date(self.last_day)}

    def fingerprint(self) -> str:
        people = [self.person_id, self.deputy_id]
        return digest_of([self.utility_id, self.mechanism, people, self.first_day, self.last_day, self.ends_id])


class DeputyshipDecision(Decision):
    proposal = models.OneToOneField(Deputyship, models.PROTECT, primary_key=True, related_name="decision")

    def __str__(self) -> str:
        return f"Deputyship {self.proposal_id} {self.verdict}"
