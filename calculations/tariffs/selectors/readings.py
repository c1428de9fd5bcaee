from typing import Any, NamedTuple

from calculations.engine.citations import Assumption
from calculations.engine.parameters import Parameter
from calculations.tariffs.models import Confirmation
from calculations.tariffs.selectors.settings import Setting, Settings
from calculations.tariffs.selectors.values import stored_parameters
from portal import clock
from portal.utilities.models import Utility


class AssumedReading(NamedTuple):
    """A reading of the tariff that the leaf does not settle.

    `settings` are the parameters through which the utility can read its leaf otherwise.
    """

    mechanism: str
    assumption: Assumption
    confirmation: Confirmation | None
    settings: list[Setting]


def readings(utility: Utility) -> list[AssumedReading]:
    """The utility's assumed readings, each once, under the first mechanism that makes it."""
    settings = Settings(utility, clock.today())
    confirmations = {each.code: each for each in utility.confirmations.select_related("by")}
    found: dict[str, AssumedReading] = {}
    for mechanism in settings.mechanisms:
        for assumption in settings.assumptions(mechanism):
            own = [settings.setting(each) for each in stored_parameters(mechanism) if _sets(each, assumption)]
            reading = AssumedReading(mechanism.title, assumption, confirmations.get(assumption.code), own)
            found.setdefault(assumption.code, reading)
    return list(found.values())


def _sets(parameter: Parameter[Any], assumption: Assumption) -> bool:
    return assumption.code in {each.code for each in (parameter.assumed, parameter.reading_of) if each}
