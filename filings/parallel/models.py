"""Rates that were filed without Rateleaf, beside what it makes of the same months. No filing can hold one of these."""

from django.db import models

from calculations.engine.mechanism import Mechanism
from calculations.runs.models import Calculation
from calculations.tariffs.catalog import catalog_of
from portal import clock
from portal.append_only import AppendOnly
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility


class ParallelRun(AppendOnly):
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="parallel_runs")
    sheet = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    filed = models.JSONField(help_text="The sheet's rows, each a FiledFigure.")
    span = models.TextField(help_text="The months that it covers, in words.")
    notes = models.JSONField(default=list, help_text="What the reader remarked on.")
    started_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(default=clock.now)
    job = models.OneToOneField("jobs.Job", models.PROTECT, related_name="parallel_run")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Parallel run of {self.span}"


class Trial(Calculation):
    """One mechanism and one month of a parallel run: its figures, or its refusal. All numbers are text."""

    run = models.ForeignKey(ParallelRun, models.PROTECT, related_name="trials")
    frozen = models.JSONField(default=dict, help_text="See FrozenCase.")
    refusal = models.TextField(blank=True)
    cure = models.JSONField(default=dict, help_text="The dataset or parameter that the refusal is about.")
    lines = models.JSONField(default=list, help_text="One Line for each of the sheet's rows.")
    matches = models.PositiveIntegerField(default=0)
    differs = models.PositiveIntegerField(default=0)
    uncomputed = models.PositiveIntegerField(default=0)
    warnings = models.JSONField(default=list)
    figures = models.JSONField(default=list, help_text="Name, key and value: as filed, or else as computed.")
    explanation = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["period", "id"]
        constraints = [models.UniqueConstraint(fields=["run", "mechanism", "period"], name="one_trial_a_month")]

    @property
    def declaration(self) -> Mechanism:
        return catalog_of(self.run.utility_id).get(self.mechanism, self.month)


class Search(AppendOnly):
    """The other readings that were tried for one family of a run's mechanisms, and those that did better."""

    run = models.ForeignKey(ParallelRun, models.PROTECT, related_name="searches")
    mechanism = models.CharField(max_length=60, help_text="The first of the family.")
    title = models.TextField()
    figures = models.PositiveIntegerField(help_text="How many filed figures the family has.")
    matches = models.PositiveIntegerField(help_text="How many of them the readings in force give.")
    possible = models.PositiveBigIntegerField(help_text="How many other combinations there are.")
    tried = models.PositiveIntegerField()
    tied = models.PositiveIntegerField(help_text="How many combinations share the best result.")
    found = models.JSONField(default=list, help_text="Best first: `matches`, and `rows` of name, value and start.")

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "searches"
        constraints = [models.UniqueConstraint(fields=["run", "mechanism"], name="one_search_a_family")]

    def __str__(self) -> str:
        return f"Search of the readings of the {self.title}"
