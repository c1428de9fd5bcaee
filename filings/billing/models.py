from django.db import models

from filings.billing.pricing.lengths import BillLength
from filings.billing.pricing.terms import Proration
from portal import clock
from portal.append_only import AppendOnly
from portal.utilities.models import User, Utility


class ProrationChoice(AppendOnly):
    """The newest row rules. Older ones are kept so that a past quote can be made again."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="proration_choices")
    proration = models.CharField(max_length=12, choices=[(each.value, each.label) for each in Proration])
    bill_length = models.CharField(
        max_length=20,
        choices=[(each.value, each.label) for each in BillLength],
        default=BillLength.CALENDAR_MONTHS.value,
    )
    chosen_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    chosen_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return Proration(self.proration).label
