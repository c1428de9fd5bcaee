import json
from functools import cached_property
from typing import Any

from django.db import models

from calculations import mechanisms
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.tariffs.catalog import catalog_of
from portal import clock
from portal.append_only import AppendOnly
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility


class Calculation(AppendOnly):
    """A record of one mechanism for one period."""

    mechanism = models.CharField(max_length=60)
    period = models.CharField(max_length=7)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.declaration.title}, {self.month.label}"

    @property
    def declaration(self) -> Mechanism:
        return mechanisms.get(self.mechanism)

    @property
    def month(self) -> Month:
        return Month.parse(self.period)


class Run(Calculation):
    """A calculation, with the case as it stood when someone asked for it.

    One that is `entered` holds the figures of a statement filed elsewhere. It has no job, inputs or steps.
    """

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="runs")
    started_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(default=clock.now)
    job = models.OneToOneField("jobs.Job", models.PROTECT, null=True, related_name="run")
    frozen = models.JSONField(help_text="See FrozenCase.")
    to_publish = models.BooleanField(help_text="False for a run that only compares figures.")
    revision = models.PositiveIntegerField(default=1, help_text="Of the mechanism's formula.")
    revisions = models.ManyToManyField("tariffs.LeafRevision", related_name="runs")
    entered = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["utility", "mechanism", "period"])]

    @property
    def declaration(self) -> Mechanism:
        """The mechanism at the revision that this run was made with."""
        return catalog_of(self.utility_id).revision(self.mechanism, self.revision)

    @property
    def current_declaration(self) -> Mechanism:
        """The mechanism that a new run for this period would use."""
        return catalog_of(self.utility_id).get(self.mechanism, self.month)

    @property
    def outdated(self) -> bool:
        """Whether its formula has been revised since."""
        return self.revision != self.current_declaration.revision

    @property
    def finished(self) -> bool:
        return hasattr(self, "outcome")

    @property
    def succeeded(self) -> bool:
        return self.finished and not self.outcome.refusal


class Outcome(AppendOnly):
    """A run's figures, or its refusal. All numbers are text."""

    run = models.OneToOneField(Run, models.PROTECT, primary_key=True, related_name="outcome")
    finished_at = models.DateTimeField(default=clock.now)
    refusal = models.TextField(blank=True)
    cure = models.JSONField(default=dict, help_text="The dataset, parameter or set-up that the refusal is about.")

    figures = models.JSONField(default=list)
    warnings = models.JSONField(default=list)
    assumptions = models.JSONField(default=list)
    parameters = models.JSONField(default=dict, help_text="The value of each parameter read.")
    carried_from = models.JSONField(default=list, help_text="The `Origin.ref` of each filing whose figures it read.")
    slices_read = models.ManyToManyField("inputs.Slice", related_name="outcomes")
    explanation = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    hourly = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    publication = models.JSONField(
        default=dict, help_text="Rates with who pays them, and a statement's facts and notes."
    )
    starts = models.DateField(null=True)
    ends = models.DateField(null=True)
    notice_days = models.PositiveSmallIntegerField(null=True)

    def __str__(self) -> str:
        return f"Outcome of run {self.run_id}"

    @cached_property
    def steps(self) -> dict[str, Any]:
        return json.loads(self.explanation.read()) if self.explanation else {"nodes": [], "figures": [], "hourly": []}
