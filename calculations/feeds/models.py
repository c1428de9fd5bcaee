from datetime import date, time, timedelta

from django.db import models

from portal import clock
from portal.utilities.models import User, Utility

# Tomorrow's prices are published in the morning, so by the afternoon they are late.
_LATE_FROM = time(14)


class PriceFeed(models.Model):
    """A utility's scheduled fetch of day-ahead prices, and how its last round went."""

    utility = models.OneToOneField(Utility, models.PROTECT, related_name="price_feed")
    enabled = models.BooleanField(default=False)
    since = models.DateField(help_text="The first day whose prices are fetched.")
    uploader = models.ForeignKey(User, models.PROTECT, related_name="+", help_text="In whose name they are saved.")
    checked_at = models.DateTimeField(null=True)
    lacking = models.JSONField(default=list, help_text="The days that the last round could not get.")
    fault = models.TextField(blank=True)

    def __str__(self) -> str:
        return "Scheduled fetch of day-ahead prices"

    @property
    def late_days(self) -> list[date]:
        if self.checked_at is None:
            return []
        checked = self.checked_at.astimezone(clock.NEW_YORK)
        due_through = checked.date() + timedelta(days=checked.time() >= _LATE_FROM)
        return [day for day in map(date.fromisoformat, self.lacking) if day <= due_through]
