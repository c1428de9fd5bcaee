"""Revision 1 of the Supply Service Charge, whose capacity tag rate bears losses a second time."""

from collections.abc import Iterator
from dataclasses import replace

from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.expressions import Constant
from calculations.engine.figures import Figure
from calculations.engine.units import PER_KWH
from calculations.mechanisms import supply
from calculations.mechanisms.common.rule_46 import HOURLY_CLASSES, LEAF_228, MULTIPLIER, PLACES, key_of
from calculations.mechanisms.superseded.rule_46_month_1 import SupplyMonth, as_revision_1
from calculations.mechanisms.supply import ANCILLARY_RATE, CAPACITY_RATE, ISO_ADJUSTMENT

_CAPACITY_TAG = Assumption(
    "supply-capacity-tag", "The leaf breaks off. From May 2012 hourly-priced classes pay for each kW of capacity tag."
)
_SUPER_PEAK_RATE = replace(supply.SUPER_PEAK_RATE, assumed=PLACES)
_CAPACITY_TAG_RATE = replace(
    supply.CAPACITY_TAG_RATE,
    summary="Capacity price × (1 + UCAP) × (1 + demand curve) × losses and taxes, for hourly classes from May 2012.",
    cite=LEAF_228.clause("Rule 46.1.3"),
    assumed=_CAPACITY_TAG,
)


def _compute(case: Case) -> Iterator[Figure]:
    month, paid_otherwise = (
        SupplyMonth(case),
        Constant(0, "Capacity that is billed by another rate", PER_KWH, id="paid_otherwise"),
    )
    for zone in month.zones:
        for served in month.classes:
            capacity = month.capacity(zone, served)
            costs = [
                (CAPACITY_RATE, paid_otherwise if capacity is None else capacity, 5),
                (ANCILLARY_RATE, zone.ancillary, 5),
            ]
            if month.has_super_peak(served):
                costs.append((_SUPER_PEAK_RATE, month.super_peak(zone, served), 5))
            if month.has_capacity_tag(served):
                costs.append((_CAPACITY_TAG_RATE, zone.capacity_cost, 2))
            for voltage in served.voltages:
                for kind, cost, places in costs:
                    yield kind.of(cost * month.multipliers[voltage], places, key_of(zone, served, voltage))
    yield from supply.iso_adjustments(case, month)


MECHANISM = as_revision_1(
    supply.MECHANISM,
    compute=_compute,
    figures=(CAPACITY_RATE, ANCILLARY_RATE, _SUPER_PEAK_RATE, _CAPACITY_TAG_RATE, ISO_ADJUSTMENT),
    assumptions=(MULTIPLIER, HOURLY_CLASSES, _CAPACITY_TAG, PLACES),
)
