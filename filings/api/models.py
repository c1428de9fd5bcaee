from django.db import models

from portal import clock
from portal.utilities.models import Utility

KEY_LENGTH = 200


class IdempotencyKey(models.Model):
    """A request that was carried out, so that sending it again does nothing more."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=KEY_LENGTH)
    fingerprint = models.CharField(max_length=64, help_text="Of what was asked.")
    made = models.JSONField(help_text="The ids of what it made.")
    used_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "key"], name="one_request_a_key")]

    def __str__(self) -> str:
        return self.key
