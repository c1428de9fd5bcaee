from django.db import models

from calculations.inputs.models import Attachment
from calculations.runs.models import Run
from filings.statements.models import Filing
from portal.append_only import AppendOnly
from portal.utilities.models import ServiceClass, Utility


class TypicalUsage(models.Model):
    """The month's use on which a class's typical bill is shown. It bears on no rate."""

    service_class = models.OneToOneField(ServiceClass, models.CASCADE, related_name="typical_usage")
    kwh = models.PositiveIntegerField()
    kw = models.PositiveIntegerField()
    therms = models.PositiveIntegerField(default=80)
    charges = models.PositiveIntegerField(default=50, help_text="Dollars, for a rate that is a percentage of them.")

    def __str__(self) -> str:
        return f"{self.kwh:,} kWh and {self.kw:,} kW"


class Movement(AppendOnly):
    """Why one run's figures differ from another's. Neither run can change, so it is worked out once."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    earlier = models.ForeignKey(Run, models.PROTECT, related_name="+")
    attribution = models.JSONField(help_text="See analysis.attribution.attribute.")
    by_item = models.BooleanField(default=False, help_text="False for one kept before causes were split by item.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "earlier", "by_item"], name="one_movement_of_a_kind")]

    def __str__(self) -> str:
        return f"From run {self.earlier_id} to run {self.run_id}"


class Tolerance(models.Model):
    """How far a utility's rates may move before the preparer must explain. With no row, the defaults hold."""

    utility = models.OneToOneField(Utility, models.PROTECT, primary_key=True, related_name="+")
    percent = models.PositiveSmallIntegerField(default=25)
    least_per_kwh = models.CharField(max_length=20, default="0.0001", help_text="A smaller move, in dollars, passes.")

    def __str__(self) -> str:
        return f"{self.percent}%"


class FilingPaper(AppendOnly):
    """An attachment to a filing as a whole."""

    attachment = models.OneToOneField(Attachment, models.PROTECT, primary_key=True, related_name="+")
    filing = models.ForeignKey(Filing, models.PROTECT, related_name="papers")

    def __str__(self) -> str:
        return f"Attachment {self.attachment_id} of filing {self.filing_id}"


class Enclosure(AppendOnly):
    """A paper that stood behind a filing when it was approved. These, and no later ones, are in its package."""

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="enclosures")
    attachment = models.ForeignKey(Attachment, models.PROTECT, related_name="+")
    lines = models.JSONField(default=list, help_text="The rows that it stood behind, in words.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["filing", "attachment"], name="one_enclosure_a_paper")]

    def __str__(self) -> str:
        return f"Enclosure {self.pk}"
