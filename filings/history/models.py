"""A sheet of past statements on its way to the record. The statements themselves are ordinary filings."""

from django.db import models

from portal import clock
from portal.append_only import AppendOnly
from portal.files.models import StoredFile
from portal.proposals import Decision, Proposal
from portal.utilities.models import User, Utility


class Sheet(AppendOnly):
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="history_sheets")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    pdfs = models.ManyToManyField(StoredFile, related_name="+")
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=clock.now)
    job = models.OneToOneField("jobs.Job", models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Past statements in {self.file.name}"


class Preview(AppendOnly):
    """What the dry run of a sheet found. An approval enters exactly these statements."""

    sheet = models.OneToOneField(Sheet, models.PROTECT, primary_key=True, related_name="preview")
    statements = models.JSONField(default=list, help_text="Each a `PastStatement`, oldest first.")
    unchanged = models.PositiveIntegerField(default=0, help_text="How many more are on file already.")
    notes = models.JSONField(default=list)
    problems = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Dry run of sheet {self.sheet_id}"


class HistoryChange(Proposal):
    """A proposal to enter a sheet's statements or, with no sheet, to strike out some that were entered in error."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="history_changes")
    sheet = models.OneToOneField(Sheet, models.PROTECT, null=True, related_name="change")
    struck = models.JSONField(default=list, help_text="The ids of the filings to strike out.")
    mechanisms = models.JSONField(default=list, help_text="Those on its statements, whose approvers must decide it.")
    summary = models.TextField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.summary


class HistoryDecision(Decision):
    change = models.OneToOneField(HistoryChange, models.PROTECT, primary_key=True, related_name="decision")
    job = models.OneToOneField("jobs.Job", models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Change {self.change_id} of history {self.verdict}"
