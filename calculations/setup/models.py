from django.db import models

from portal import clock
from portal.append_only import AppendOnly
from portal.utilities.models import User, Utility


class Attestation(AppendOnly):
    """Someone's word on a step that no data can show to be done, such as that there is no opening balance."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="attestations")
    step = models.CharField(max_length=100)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "step"], name="step_attested_once")]

    def __str__(self) -> str:
        return self.step
