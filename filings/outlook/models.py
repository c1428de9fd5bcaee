"""Scenarios. No dataset, run, filing or rate refers to one, so no forecast can reach them."""

from django.db import models

from calculations.engine.months import Month
from portal import clock
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility

MONTHS = 12
SUPPOSED = "parameters"  # among a scenario's choices, its tariff values. No dataset can have this name


class Scenario(models.Model):
    """What is assumed of the coming months, and what the formulas made of it."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="scenarios")
    name = models.CharField(max_length=80)
    mechanism = models.CharField(max_length=60)
    title = models.TextField(help_text="Of the mechanism.")
    first_month = models.CharField(max_length=7)
    choices = models.JSONField(default=dict, help_text="By dataset: see Choice.")
    files_optional = models.BooleanField(default=False, help_text="A statement that is never owed is filed if allowed.")
    report = models.JSONField(default=dict, help_text="See Report. It is empty until the job is done.")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=clock.now)
    job = models.OneToOneField("jobs.Job", models.PROTECT, related_name="scenario")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def months(self) -> tuple[Month, ...]:
        return months_from(Month.parse(self.first_month))

    @property
    def span(self) -> str:
        return f"{self.months[0].label} to {self.months[-1].label}"


class ForecastFile(models.Model):
    """Forecast rows for one dataset. They are read by this scenario alone, and never become a version of it."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="files")
    dataset = models.CharField(max_length=200)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scenario", "dataset"], name="one_forecast_file_a_dataset")]

    def __str__(self) -> str:
        return self.file.name


def months_from(first: Month) -> tuple[Month, ...]:
    return first.through(first + MONTHS - 1)
