from django.db import models

from calculations.runs.differences import Difference, differences
from calculations.runs.models import Run
from filings.statements.models import Filing
from portal import clock


class Restatement(models.Model):
    """A mark on a run that is on file. It goes again if the inputs are put back; the audit record keeps both steps."""

    run = models.OneToOneField(Run, models.PROTECT, primary_key=True, related_name="restatement")
    filing = models.ForeignKey(Filing, models.PROTECT, related_name="restatements")
    changes = models.JSONField()
    figures = models.JSONField(help_text="What a new run would give; empty if it would be refused.")
    noticed_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["-noticed_at"]

    def __str__(self) -> str:
        return f"Restatement of run {self.run_id}"

    @property
    def is_harmless(self) -> bool:
        """Whether a new run would give every figure as it was filed."""
        return bool(self.figures) and not self.differences

    @property
    def differences(self) -> list[Difference]:
        return differences(self.run.outcome.figures, self.figures) if self.figures else []
