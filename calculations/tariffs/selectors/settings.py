"""A utility's parameters on one day, laid out by their declarations: what stands, what waits and what is missing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from calculations.engine.citations import Assumption
from calculations.engine.datasets import column_in_words
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters, natural_order
from calculations.engine.wording import departs
from calculations.tariffs.models import ParameterChange
from calculations.tariffs.selectors import values
from calculations.tariffs.selectors.own_tariff import foreign_defaults, on_own_leaf
from portal import clock
from portal.codes import code_key
from portal.utilities.models import Utility

SERVICE_CLASS = "service_class"


def key_noun(parameter: Parameter[Any]) -> str:
    return column_in_words(parameter.key)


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
    foreign: bool = False  # its default is another company's

    @property
    def missing(self) -> bool:
        return self.needed and (self.value is None or self.value.retires)

    @property
    def unanswered(self) -> bool:
        """Whether it is missing, with nothing on its way either."""
        return self.missing and not any(value.value and not value.retires for value in [*self.later, *self.waiting])

    @property
    def default(self) -> str | None:
        """The default, where this utility may rest on it."""
        return None if self.foreign else self.parameter.default

    @property
    def noun(self) -> str:
        return key_noun(self.parameter)

    @property
    def page(self) -> str:
        return "tariffs:keyed" if self.parameter.key else "tariffs:parameter"


class Settings:
    def __init__(self, utility: Utility, day: date) -> None:
        self.day, self._utility = day, utility
        self.mechanisms = values.enabled_mechanisms(utility)
        self._refined_keys = {each.key for used in self.mechanisms for each in used.parameters if each.refined_by}
        self.classes = {each.key: each.code for each in utility.service_classes.all()}
        standing, waiting = values.standing_values(utility), values.pending_values(utility)
        self._standing, self._waiting = _by_parameter(standing), _by_parameter(waiting)
        self._proposed = Parameters((value.row for value in [*standing, *waiting] if value.value), Month.of(day))
        self.proposed_today = Parameters(self._proposed.rows, Month.of(clock.today()))
        self._on_own_leaf = on_own_leaf(utility, self.mechanisms)
        self._foreign = foreign_defaults(self._on_own_leaf)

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
        foreign = parameter in self._foreign
        return Setting(
            parameter,
            key,
            value=next((value for value in reversed(history) if value.start <= self.day), None),
            later=[value for value in history if value.start > self.day],
            waiting=self._waiting.get(name, {}).get(compared, []),
            needed=applies
            and (is_required(parameter) or foreign or self._completes_a_reading(parameter))
            and not (parameter.waived and parameter.waived(self._proposed, key)),
            stray=bool(key) and parameter.key == SERVICE_CLASS and compared not in self.classes,
            applies=applies,
            foreign=foreign,
        )

    def _completes_a_reading(self, parameter: Parameter[Any]) -> bool:
        """Whether it has no default, and other values have brought in the reading that it belongs to."""
        applies = parameter.reading_of and parameter.reading_of.applies
        return bool(parameter.default is None and applies and applies(self._proposed))

    def hangs_on(self, setting: Setting) -> Parameter[Any] | None:
        """The parameter, itself still unanswered, whose value will tell whether this one is needed at all."""
        if not setting.parameter.waived:
            return None
        probe = Parameters(self._proposed.rows, self._proposed.period)
        setting.parameter.waived(probe, setting.key)
        return next((each for each in probe.used if not each.key and self.setting(each).unanswered), None)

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

    def assumptions(self, mechanism: Mechanism) -> list[Assumption]:
        """The readings that bear on this utility, now or under the values to come, in words that fit its tariff."""
        states = (self.proposed_today, Parameters(self._proposed.rows, Month.of(date.max)))
        found = [each for each in mechanism.all_assumptions if not each.applies or any(map(each.applies, states))]
        for account in mechanism.accounts:
            if account.assumptions and self._utility.dataset_versions.filter(dataset=account.balances.name).exists():
                found += [each for each in account.assumptions if each not in found]
        general = mechanism in self._on_own_leaf or departs(mechanism.parameters, self._proposed)
        return [each.generalized() for each in found] if general else found

    def unknown_classes(self) -> list[tuple[Setting, str]]:
        """Each setting that names a service class that the utility does not have, with that class."""
        found = []
        for mechanism, parameter in self.declared():
            for setting in self.of(parameter, mechanism):
                if not ((setting.value or setting.waiting) and (setting.stray or parameter.form.picks == "classes")):
                    continue
                value = self._proposed.get(parameter, setting.key)
                named = value if value and parameter.form.picks == "classes" else ()
                found += [(setting, code) for code in named if code_key(code) not in self.classes]
                if setting.stray and value is not None:
                    found.append((setting, setting.key))
        return found

    def unanswered(self) -> list[Setting]:
        every = (each for mechanism, parameter in self.declared() for each in self.of(parameter, mechanism))
        return [setting for setting in every if setting.unanswered]


def _by_parameter(changes: list[ParameterChange]) -> dict[values.Identity, dict[str, list[ParameterChange]]]:
    found: dict[values.Identity, dict[str, list[ParameterChange]]] = {}
    for change in changes:
        found.setdefault(values.identity(change), {}).setdefault(code_key(change.key), []).append(change)
    return found
