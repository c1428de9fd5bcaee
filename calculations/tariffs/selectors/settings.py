"""A utility's parameters on one day, laid out by their declarations: what stands, what waits and what is missing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters, natural_order
from calculations.tariffs.models import ParameterChange
from calculations.tariffs.selectors import values
from portal.codes import code_key
from portal.utilities.models import Utility

SERVICE_CLASS = "service_class"


def key_noun(parameter: Parameter[Any]) -> str:
    return parameter.key.replace("_", " ")


def is_required(parameter: Parameter[Any]) -> bool:
    return parameter.default is None and not parameter.optional


def family_of(parameter: Parameter[Any], mechanism: Mechanism) -> list[Parameter[Any]]:
    """The parameters that share its keys, such as the start and end of a peak window."""
    return [each for each in values.stored_parameters(mechanism) if each.key == parameter.key]


@dataclass(frozen=True)
class Setting:
    """One parameter and key. A keyed parameter that has no keys yet is one setting with an empty key."""

    parameter: Parameter[Any]
    key: str
    value: ParameterChange | None
    later: list[ParameterChange]
    waiting: list[ParameterChange]
    needed: bool
    stray: bool  # its key should be a service class, and is none
    applies: bool = True  # False under a key, such as 2D/primary, that is only for others of its family

    @property
    def missing(self) -> bool:
        return self.needed and (self.value is None or self.value.retires)

    @property
    def unanswered(self) -> bool:
        """Missing, with nothing on its way either."""
        return self.missing and not any(value.value and not value.retires for value in [*self.later, *self.waiting])

    @property
    def noun(self) -> str:
        return key_noun(self.parameter)

    @property
    def page(self) -> str:
        return "tariffs:keyed" if self.parameter.key else "tariffs:parameter"


class Settings:
    def __init__(self, utility: Utility, day: date) -> None:
        self.day = day
        self.mechanisms = values.enabled_mechanisms(utility)
        self._refined_keys = {each.key for used in self.mechanisms for each in used.parameters if each.refined_by}
        self.classes = {each.key: each.code for each in utility.service_classes.all()}
        standing, waiting = values.standing_values(utility), values.pending_values(utility)
        self._standing, self._waiting = _by_parameter(standing), _by_parameter(waiting)
        self._proposed = Parameters((value.row for value in [*standing, *waiting] if value.value), Month.of(day))

    def keys(self, family: Iterable[Parameter[Any]]) -> list[str]:
        """The keys that are live, or about to be. Every service class is a key of a class mapping."""
        found: dict[str, str] = {}
        for parameter in family:
            if parameter.key == SERVICE_CLASS:
                found |= self.classes
            standing, waiting = (
                source.get(values.identity(parameter), {}) for source in (self._standing, self._waiting)
            )
            for compared in {*standing, *waiting}:
                history = standing.get(compared, [])
                current = [value for value in history if value.start <= self.day][-1:]
                coming = [value for value in history if value.start > self.day] + waiting.get(compared, [])
                if live := [value for value in current + coming if value.value and not value.retires]:
                    found.setdefault(compared, live[0].key)
        return sorted(found.values(), key=natural_order)

    def setting(self, parameter: Parameter[Any], key: str = "") -> Setting:
        name, compared = values.identity(parameter), code_key(key)
        history = self._standing.get(name, {}).get(compared, [])
        applies = bool(parameter.refined_by) or "/" not in key or parameter.key not in self._refined_keys
        return Setting(
            parameter,
            key,
            value=next((value for value in reversed(history) if value.start <= self.day), None),
            later=[value for value in history if value.start > self.day],
            waiting=self._waiting.get(name, {}).get(compared, []),
            needed=applies
            and is_required(parameter)
            and not (parameter.waived and parameter.waived(self._proposed, key)),
            stray=bool(key) and parameter.key == SERVICE_CLASS and compared not in self.classes,
            applies=applies,
        )

    def of(self, parameter: Parameter[Any], mechanism: Mechanism) -> list[Setting]:
        family = family_of(parameter, mechanism) if is_required(parameter) else [parameter]
        keys = self.keys(family) if parameter.key else []
        found = [each for key in keys if (each := self.setting(parameter, key)).applies]
        return found or [self.setting(parameter)]

    def declared(self) -> Iterator[tuple[Mechanism, Parameter[Any]]]:
        """Each parameter once, under the first mechanism that has it."""
        seen = set()
        for mechanism in self.mechanisms:
            for parameter in values.stored_parameters(mechanism):
                if values.identity(parameter) not in seen:
                    seen.add(values.identity(parameter))
                    yield mechanism, parameter

    def unanswered(self) -> list[Setting]:
        every = (each for mechanism, parameter in self.declared() for each in self.of(parameter, mechanism))
        return [setting for setting in every if setting.unanswered]


def _by_parameter(changes: list[ParameterChange]) -> dict[values.Identity, dict[str, list[ParameterChange]]]:
    found: dict[values.Identity, dict[str, list[ParameterChange]]] = {}
    for change in changes:
        found.setdefault(values.identity(change), {}).setdefault(code_key(change.key), []).append(change)
    return found
