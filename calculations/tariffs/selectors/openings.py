"""Opening figures that are dated in a month which no run reads."""

from collections.abc import Collection

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.tariffs.selectors.values import enabled_mechanisms, parameters_for
from portal.utilities.models import Utility


def misdated_openings(utility: Utility, dataset: Dataset, partitions: Collection[str]) -> dict[str, str]:
    """A sentence for each of these months of a dataset whose figures would never be used."""
    openings = (each for mechanism in enabled_mechanisms(utility) for each in mechanism.openings)
    month_for = next((each.month_for for each in openings if each.dataset.name == dataset.name), None)
    if not (month_for and partitions):
        return {}
    months = sorted(map(Month.parse, partitions))
    parameters = parameters_for(utility, months[0], with_pending=True)
    return {
        str(month): (
            f"The figures dated {month.label} would never be used. "
            f"Their year begins in {first.label}: enter that month's in their place."
        )
        for month in months
        if (first := month_for(month, parameters)) != month
    }
