from django.db import models

from calculations.engine.months import long_date
from filings.statements.models.filings import Filing
from portal import clock
from portal.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility


class Order(AppendOnly):
    """What the Commission ordered about one statement. It does nothing until a second person approves the record."""

    class Kind(models.TextChoices):
        SHORT_NOTICE = "short_notice", "Short notice, or another effective date"
        POSTPONEMENT = "postponement"
        SUSPENSION = "suspension"
        RESUMPTION = "resumption", "End of the suspension"
        REJECTION = "rejection"

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="orders")
    kind = models.CharField(max_length=20, choices=Kind)
    case_number = models.CharField(max_length=20)
    issued_on = models.DateField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    day = models.DateField(null=True, help_text="The effective date that it sets, or a suspension's first day.")
    notice_days = models.PositiveSmallIntegerField(null=True)
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Order of {long_date(self.issued_on)} in Case {self.case_number}"

    def fingerprint(self) -> str:
        """A checksum of what it says, kept in the audit chain so that a later change can be found."""
        return digest_of([self.kind, self.case_number, self.issued_on, self.day, self.notice_days, self.file.sha256])

    @property
    def effect(self) -> str:
        if self.day is None:
            return "rejects the statement"
        day, days = long_date(self.day), "1 day's" if self.notice_days == 1 else f"{self.notice_days} days'"
        effects: dict[str, str] = {
            self.Kind.SHORT_NOTICE: f"lets it take effect on {day}, on {days} notice",
            self.Kind.POSTPONEMENT: f"postpones it to {day}",
            self.Kind.SUSPENSION: f"suspends it from {day}",
            self.Kind.RESUMPTION: f"ends its suspension, so that the rates resume on {day}",
        }
        return effects[self.kind]

    @property
    def utility(self) -> Utility:
        return self.filing.utility

    @property
    def proposed_by(self) -> User:
        return self.recorded_by

    @property
    def state(self) -> str:
        if not hasattr(self, "decision"):
            return "pending"
        return "approved" if self.decision.approved else "declined"

    @property
    def in_force(self) -> bool:
        """Whether it is approved, and has not been struck out since."""
        return self.state == "approved" and not any(each.state == "approved" for each in self.amendments.all())


class OrderDecision(AppendOnly):
    order = models.OneToOneField(Order, models.PROTECT, primary_key=True, related_name="decision")
    approved = models.BooleanField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return f"Decision on order {self.order_id}"
