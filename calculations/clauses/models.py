"""Clauses while they are being written. One that is proposed becomes a `DefinitionChange` of the tariff."""

from functools import cached_property

from django.db import models

from calculations.tariffs.models import DefinitionChange
from portal import clock
from portal.append_only import AppendOnly
from portal.utilities.models import User, Utility


class Draft(models.Model):
    """A definition in the editor. It may be unfinished or faulty, and no run ever uses it."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="clause_drafts")
    title = models.TextField()
    revises = models.CharField(max_length=60, blank=True, help_text="The clause of which it is a new revision.")
    proposal = models.ForeignKey(DefinitionChange, models.PROTECT, null=True, related_name="drafts")
    discarded = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.title

    @cached_property
    def latest(self) -> "Edit":
        return self.edits.select_related("by").latest("pk")

    @property
    def is_open(self) -> bool:
        """Whether it can be edited. One that was declined or withdrawn comes back to the editor."""
        return not self.discarded and (self.proposal is None or self.proposal.state in ("declined", "withdrawn"))


class Edit(AppendOnly):
    """A draft's whole text after one change. Undoing adds an edit too, so every author stays on record."""

    draft = models.ForeignKey(Draft, models.PROTECT, related_name="edits")
    text = models.TextField()
    summary = models.TextField()
    undo_to = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.summary


class Effect(models.Model):
    """What a proposed revision would have done to the rates last filed, as a worker found it."""

    change = models.ForeignKey(DefinitionChange, models.PROTECT, related_name="effects")
    job = models.OneToOneField("jobs.Job", models.PROTECT, related_name="clause_effect")
    periods = models.JSONField(
        null=True, help_text="Each run, with the figures or the refusal. Empty until it is done."
    )

    def __str__(self) -> str:
        return f"Effect of change {self.change_id}"
