"""What a calculation gives: rounded figures, each at the top of its own tree of steps."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from calculations.engine.accounts import AccountMonth
from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Clause
from calculations.engine.expressions import Basis, Expr, Id, Step, identity_of, walk
from calculations.engine.hours import hour_label
from calculations.engine.numbers import column_texts, fixed
from calculations.engine.series import Series, SeriesStep


def figure_label(name: str, key: str) -> str:
    return f"{name}[{key}]" if key else name


@dataclass(frozen=True)
class FigureKind:
    """A figure as a mechanism declares it. `key` says what its keys are; `summary` is for the reference docs."""

    name: str
    title: str
    unit: str
    summary: str
    cite: Clause
    key: str = ""
    assumed: Assumption | None = None

    def of(self, formula: Expr, places: int, key: str = "", *, unit: str = "", billed_on: Expr | None = None) -> Figure:
        basis = Basis(self.cite, self.assumed)
        step = Step(self.titled(key), formula.rounded(places), unit or self.unit, basis, ("figure", self.name, key))
        return Figure(self, key, places, step, None if billed_on is None else billed_on.value)

    def spread(self, amount: Expr, units: Expr, places: int, key: str = "", *, unit: str = "") -> Figure:
        """The rate that collects `amount` on `units`."""
        return self.of(amount / units, places, key, unit=unit, billed_on=units)

    def hourly(self, formula: Series, places: int, key: str) -> HourlyFigure:
        basis = Basis(self.cite, self.assumed)
        step = SeriesStep(self.titled(key), formula.rounded(places), self.unit, basis, ("figure", self.name, key))
        return HourlyFigure(self, key, places, step)

    def titled(self, key: str) -> str:
        return f"{self.title}, {key}" if key else self.title


@dataclass(frozen=True, eq=False)
class Figure:
    """One result of a calculation, such as a class's rate, rounded to its places.

    Use `step` in a later formula that needs the rounded value.
    `billed_on` is the kWh or kW over which a rate was spread, so a change of rate can be put in dollars.
    """

    kind: FigureKind
    key: str
    places: int
    step: Step
    billed_on: Fraction | None = None

    @property
    def text(self) -> str:
        return fixed(self.step.value, self.places)

    def as_json(self) -> dict[str, str]:
        return {"name": self.kind.name, "key": self.key, "value": self.text, "unit": self.step.unit}


@dataclass(frozen=True, eq=False)
class HourlyFigure:
    kind: FigureKind
    key: str
    places: int
    step: SeriesStep

    def by_hour(self) -> Iterator[tuple[str, str]]:
        """Each hour's label and value."""
        values = column_texts(self.step.values.numerators, self.places)
        return zip(_labels(self.step.hours), values, strict=True)

    def as_json(self) -> Iterator[dict[str, str]]:
        for hour, value in self.by_hour():
            yield {"name": self.kind.name, "key": f"{self.key}/{hour}", "value": value, "unit": self.step.unit}

    def json_text(self) -> str:
        """The entries of `as_json`, with commas between. Only the hour and the value vary, and need no escaping."""
        name, key, unit = map(json.dumps, (self.kind.name, f"{self.key}/", self.step.unit))
        head, tail = f'{{"name": {name}, "key": {key[:-1]}', f'", "unit": {unit}}}'
        parts = [head, "", '", "value": "', "", f"{tail}, "] * len(self.step.hours)
        parts[1::5] = _labels(self.step.hours)
        parts[3::5] = column_texts(self.step.values.numerators, self.places)
        parts[-1] = tail
        return "".join(parts)


@lru_cache(maxsize=32)
def _labels(hours: range) -> tuple[str, ...]:
    return tuple(map(hour_label, hours))


@dataclass(frozen=True, eq=False)
class Result:
    mechanism: str
    case: Case
    figures: Sequence[Figure]
    hourly: Sequence[HourlyFigure]
    accounts: Sequence[AccountMonth] = ()  # the months that the figures rest on; `Account.work` gives any others

    @property
    def warnings(self) -> list[str]:
        return self.case.warnings

    @property
    def roots(self) -> list[Step | SeriesStep]:
        return [*(figure.step for figure in self.figures), *(figure.step for figure in self.hourly)]

    @property
    def assumptions(self) -> list[Assumption]:
        """The assumed readings that this calculation relied on."""
        in_steps = (node.basis.assumed for node in walk(self.roots) if isinstance(node, Step | SeriesStep))
        in_parameters = (parameter.assumed for parameter in self.case.parameters.used)
        return list(dict.fromkeys(filter(None, [*self.case.assumptions, *in_steps, *in_parameters])))

    def of(self, kind: FigureKind) -> list[Figure]:
        return [figure for figure in self.figures if figure.kind == kind]

    def figure(self, kind: FigureKind, key: str = "") -> Figure:
        return self._by_name[kind.name, key]

    def step(self, name: Id) -> Step:
        """The step with this `id`. Its name finds it too, for as long as nobody rewords it."""
        return self._steps[identity_of(name)]

    @cached_property
    def _by_name(self) -> dict[tuple[str, str], Figure]:
        return {(figure.kind.name, figure.key): figure for figure in self.figures}

    @cached_property
    def _steps(self) -> dict[str, Step]:
        steps = [node for node in walk(self.roots) if isinstance(node, Step)]
        return {step.name: step for step in steps} | {step.identity: step for step in steps}

    def as_json(self, *, hourly: bool = False) -> dict[str, object]:
        figures = [figure.as_json() for figure in self.figures]
        if hourly:
            figures += [entry for figure in self.hourly for entry in figure.as_json()]
        period = str(self.case.period)
        return {"mechanism": self.mechanism, "period": period, "figures": figures, "warnings": self.warnings}

    def json_pieces(self, *, hourly: bool = False) -> Iterator[str]:
        """`as_json` written out a series at a time, without the time and memory of a dictionary for every hour."""
        mechanism, period, warnings = map(json.dumps, (self.mechanism, str(self.case.period), self.warnings))
        figures = json.dumps([figure.as_json() for figure in self.figures]).removesuffix("]")
        yield f'{{"mechanism": {mechanism}, "period": {period}, "figures": {figures}'
        for place, figure in enumerate(self.hourly if hourly else (), len(self.figures)):
            yield ", " * bool(place) + figure.json_text()
        yield f'], "warnings": {warnings}}}'
