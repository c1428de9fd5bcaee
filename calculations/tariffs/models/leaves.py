"""A utility's leaves, the mechanisms that it reads from them, and the readings that it has confirmed."""

from django.db import models

from calculations.engine import citations
from portal import clock
from portal.append_only import AppendOnly
from portal.utilities.models import User, Utility


class Leaf(models.Model):
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="leaves")
    schedule = models.CharField(max_length=200)
    number = models.CharField(max_length=40)
    title = models.CharField(max_length=200)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "leaves"
        constraints = [models.UniqueConstraint(fields=["utility", "schedule", "number"], name="one_leaf_a_number")]

    def __str__(self) -> str:
        return str(citations.Leaf("", self.schedule, self.number, self.title))


class LeafRevision(AppendOnly):
    """One revision of a tariff leaf. Its status and dates are those of its latest approved `RevisionChange`."""

    leaf = models.ForeignKey(Leaf, models.PROTECT, related_name="revisions")
    number = models.PositiveSmallIntegerField(null=True, help_text="Empty where the source prints none.")

    class Meta:
        ordering = [models.F("number").asc(nulls_first=True), "id"]
        constraints = [models.UniqueConstraint(fields=["leaf", "number"], name="one_revision_a_number")]

    def __str__(self) -> str:
        return str(self.leaf) if self.number is None else f"{self.leaf}, revision {self.number}"

    @property
    def name(self) -> str:
        return "Unnumbered revision" if self.number is None else f"Revision {self.number}"


class EnabledMechanism(models.Model):
    """A mechanism that the utility uses, and the utility's own leaf for it."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="mechanisms")
    name = models.CharField(max_length=60)
    leaf = models.ForeignKey(Leaf, models.PROTECT, related_name="mechanisms")
    keeps_defaults = models.BooleanField(
        default=False,
        help_text="It was taken up before another company's defaults had to be chosen, so they only warn.",
    )

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["utility", "name"], name="mechanism_enabled_once")]

    def __str__(self) -> str:
        return self.name


class Confirmation(AppendOnly):
    """The utility's agreement to a reading that its leaf leaves open, in the words that it was shown."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="confirmations")
    code = models.CharField(max_length=80)
    text = models.TextField()
    note = models.TextField(blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "code"], name="reading_confirmed_once")]

    def __str__(self) -> str:
        return self.code
