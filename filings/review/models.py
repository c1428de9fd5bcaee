from django.db import models

from calculations.runs.models import Run
from portal.audit.append_only import AppendOnly
from portal.utilities.models import ServiceClass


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

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "earlier"], name="one_movement_a_pair")]

    def __str__(self) -> str:
        return f"From run {self.earlier_id} to run {self.run_id}"
