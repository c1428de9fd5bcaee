from django.db import models

from portal import clock
from portal.files.models import StoredFile
from portal.jobs.models import Job
from portal.utilities.models import User, Utility


class BillCheck(models.Model):
    """An extract and what was found in it. Once done it never changes: checking again makes another."""

    class State(models.TextChoices):
        CHECKING = "checking"
        ASKING = "asking", "Needs an answer"
        UNREADABLE = "unreadable", "Cannot be read"
        DONE = "done"

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="bill_checks")
    uploader = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=clock.now)
    files = models.ManyToManyField(StoredFile, related_name="+")
    title = models.TextField()
    state = models.CharField(max_length=12, choices=State, default=State.CHECKING)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    answers = models.JSONField(default=dict, help_text="See inputs.answers. The next check starts from these.")
    answers_used = models.JSONField(default=dict)
    questions = models.JSONField(default=list)
    problems = models.JSONField(default=list)
    notes = models.JSONField(default=list)

    rates_known_at = models.DateTimeField(null=True)
    report = models.JSONField(default=dict)
    recoveries = models.JSONField(default=list)
    billed = models.JSONField(default=list, help_text="See checking.totals.billed_by_mechanism.")
    first_day = models.DateField(null=True, help_text="With last_day, the days whose rates the check rests on.")
    last_day = models.DateField(null=True)
    refunds = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    findings = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    outdated = False  # See selectors.with_outdated.

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Bill check of {self.title}"

    @property
    def status(self) -> tuple[str, str]:
        """Words and a tone, for a badge."""
        if self.state == self.State.CHECKING:
            return ("Stopped", "bad") if self.job and self.job.has_failed else ("Checking", "info")
        if self.state != self.State.DONE:
            return self.get_state_display(), "warn" if self.state == self.State.ASKING else "bad"
        if self.outdated:
            return "Out of date", "warn"
        if self.report["mismatched"]["lines"]:
            return "Mismatches", "bad"
        return ("Not all priced", "warn") if self.report["unpriced"]["lines"] else ("All lines match", "good")
