from django.db import models

from calculations.engine.months import long_date
from filings.statements.models.filings import Filing
from filings.statements.models.orders import Order
from portal.audit.digests import digest_of
from portal.files.models import StoredFile
from portal.proposals import Decision, Proposal
from portal.utilities.models import Utility


class Amendment(Proposal):
    """A record that puts a slip right, once a second person approves it.

    With an `order`, it strikes that order out. Otherwise it stands in for the statement's whole `Receipt`.
    """

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="amendments")
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="amendments")
    filed_on = models.DateField(null=True)
    submission_id = models.CharField(max_length=20, blank=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Amendment to {self.filing}"

    @property
    def utility(self) -> Utility:
        return self.filing.utility

    @property
    def effect(self) -> str:
        if self.order or not self.filed_on:
            return f"strikes out the {self.order}"
        submission = f", Submission ID {self.submission_id}" if self.submission_id else ""
        return f"gives it as filed on {long_date(self.filed_on)}{submission}{', with a receipt' * bool(self.file_id)}"

    def fingerprint(self) -> str:
        """A checksum of what it says, kept in the audit chain so that a later change can be found."""
        said = [self.filing_id, self.order_id, self.filed_on, self.submission_id, self.reason]
        return digest_of([*said, self.file.sha256 if self.file else None])


class AmendmentDecision(Decision):
    amendment = models.OneToOneField(Amendment, models.PROTECT, primary_key=True, related_name="decision")

    def __str__(self) -> str:
        return f"Amendment {self.amendment_id} {self.verdict}"
