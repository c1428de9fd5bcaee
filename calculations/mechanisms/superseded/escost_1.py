"""Revision 1 of the hourly ESCost, on revision 1 of the month's capacity and losses."""

from calculations.mechanisms import escost
from calculations.mechanisms.common.rule_46 import HOURLY_CLASSES, MULTIPLIER, PLACES
from calculations.mechanisms.superseded.rule_46_month_1 import SupplyMonth, as_revision_1

MECHANISM = as_revision_1(
    escost.MECHANISM,
    compute=lambda case: escost.prices(case, SupplyMonth),
    assumptions=(MULTIPLIER, HOURLY_CLASSES, PLACES),
)
