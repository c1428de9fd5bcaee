from django.db import models

from calculations import mechanisms
from calculations.engine.hours import hours_between
from calculations.engine.months import long_date
from calculations.runs.models import Run
from filings.statements.models import Statement
from portal import clock
from portal.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.utilities.models import Utility


class Release(AppendOnly):
    """One day's hourly prices, as billing was given them. The newest for a day stands."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="releases", db_index=False)
    mechanism = models.CharField(max_length=60)
    day = models.DateField()
    prices = models.JSONField(help_text="For each key, the day's values in order, as text.")
    run = models.ForeignKey(Run, models.PROTECT, related_name="releases")
    approval = models.ForeignKey(Statement, models.PROTECT, related_name="releases")
    signed = models.BooleanField(help_text="The approval was of these very prices, and not only of their month.")
    released_at = models.DateTimeField(default=clock.now)

    class Meta:
        indexes = [models.Index(fields=["utility", "mechanism", "day"])]
        constraints = [models.UniqueConstraint(fields=["run", "day"], name="one_release_of_a_day_from_a_run")]

    def __str__(self) -> str:
        return f"{mechanisms.get(self.mechanism).title} for {long_date(self.day)}"

    @property
    def hours(self) -> range:
        return hours_between(self.day, self.day)

    def fingerprint(self) -> str:
        """A digest of the release.

        It is kept in the audit chain, so that a later change to any of this can be found.
        """
        source = [self.utility_id, self.mechanism, self.run_id, self.approval_id, self.signed]
        return digest_of([*source, self.day, self.released_at.timestamp(), self.prices])


class Hold(models.Model):
    """The mark that today's data would give other prices for a released day.

    It goes when they are signed, or changed back.
    """

    release = models.OneToOneField(Release, models.PROTECT, primary_key=True, related_name="hold")
    change = models.TextField()

    def __str__(self) -> str:
        return self.change
