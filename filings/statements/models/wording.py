from django.db import models

from portal.utilities.models import Utility


class Wording(models.Model):
    """A utility's own wording for one type of statement. An empty field leaves Rateleaf's."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="wordings")
    series = models.CharField(max_length=40, help_text="A FilingType's series.")
    code = models.CharField(max_length=40, blank=True, help_text="The type code that is printed in its place.")
    rule = models.CharField(max_length=200, blank=True)
    order_line = models.CharField(max_length=400, blank=True)
    notes = models.TextField(blank=True, help_text="One on each line.")
    left_out = models.JSONField(default=list, help_text="The labels of the supporting figures that are not printed.")
    filed_with = models.CharField(max_length=120, blank=True, help_text="The body, if it is not the Commission.")
    address = models.TextField(blank=True, help_text="The letter's addressee, line by line.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "series"], name="one_wording_a_series")]

    def __str__(self) -> str:
        return f"Wording of {self.printed_code} statements"

    @property
    def printed_code(self) -> str:
        return self.code or self.series
