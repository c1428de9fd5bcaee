from django.db import models

from portal import clock
from portal.utilities.models import User, Utility


class Reminder(models.Model):
    """The record that a person has been told of a matter, and is not to be told again."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="+")
    person = models.ForeignKey(User, models.PROTECT, related_name="+")
    matter = models.CharField(max_length=200)
    sent_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "matter", "person"], name="told_once")]

    def __str__(self) -> str:
        return f"{self.matter} to {self.person}"
