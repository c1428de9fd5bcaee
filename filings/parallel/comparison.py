"""A filed figure beside the computed one, and what the computed one rests on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from calculations.engine.citations import Assumption
from calculations.engine.explanation import shown
from calculations.engine.expressions import Node, Step, walk
from calculations.engine.figures import Figure, Result, figure_label
from calculations.engine.mechanism import Mechanism
from calculations.engine.numbers import fixed, round_half_away
from calculations.engine.parameters import ParameterValue
from calculations.engine.series import SeriesStep
from calculations.engine.units import DOLLARS
from calculations.reading.findings import listed
from filings.parallel.sheet import FiledFigure, compared_key, is_rate

MOST_NAMED = 8
SLIPS = {
    100: "The sheet's figure is 100 times the computed one: is it in cents?",
    1000: "The sheet's figure is 1,000 times the computed one: is it in mills, or per MWh?",
    -1: "Only the sign differs. A credit to customers is negative.",
}


@dataclass(frozen=True)
class FiledAndComputed:
    """A filed rate beside the one computed for it.

    `difference` and `dollars` are filed less computed, so above zero customers paid more. Empty is unknown.
    """

    name: str
    key: str
    title: str
    filed: str
    origin: str
    unit: str = ""
    computed: str = ""
    difference: str = ""
    units: str = ""
    units_given: bool = False
    dollars: str = ""
    remark: str = ""
    position: int = 0  # among the explanation's figures
    assumptions: list[list[str]] = field(default_factory=list)  # code and text
    parameters: list[list[str]] = field(default_factory=list)  # label and value

    @property
    def verdict(self) -> str:
        if not self.computed:
            return "not computed"
        return "differs" if Fraction(self.difference) else "matches"

    @property
    def is_rate(self) -> bool:
        return is_rate(self.unit)


def bare_line(mechanism: Mechanism, filed: FiledFigure) -> FiledAndComputed:
    kind = next(kind for kind in mechanism.figures if kind.name == filed.name)
    return FiledAndComputed(filed.name, filed.key, kind.titled(filed.key), filed.value, filed.origin)


class Comparison:
    def __init__(self, mechanism: Mechanism, result: Result) -> None:
        self.mechanism, self.result = mechanism, result
        numbered = list(enumerate(result.figures))
        self._exact = {(figure.kind.name, figure.key): at for at, figure in numbered}
        self._loose = {(figure.kind.name, compared_key(figure.key)): at for at, figure in numbered}

    def _position(self, filed: FiledFigure) -> int | None:
        return self._exact.get((filed.name, filed.key), self._loose.get((filed.name, compared_key(filed.key))))

    def figure(self, filed: FiledFigure) -> Figure | None:
        position = self._position(filed)
        return None if position is None else self.result.figures[position]

    def line(self, filed: FiledFigure) -> FiledAndComputed:
        line = bare_line(self.mechanism, filed)
        position = self._position(filed)
        if position is None:
            return replace(line, remark=self._instead(filed))
        figure = self.result.figures[position]
        nodes, unit = list(walk([figure.step])), figure.step.unit
        difference = Fraction(filed.value) - figure.step.value
        units = (Fraction(filed.billed_units) if filed.billed_units else figure.billed_on) if is_rate(unit) else None
        worth = Fraction(1) if unit == DOLLARS else units
        return replace(
            line,
            key=figure.key,
            title=figure.step.name,
            unit=unit,
            computed=figure.text,
            difference=fixed(difference, max(figure.places, _places(filed.value))),
            units="" if units is None else filed.billed_units or fixed(units, 0),
            units_given=bool(filed.billed_units),
            dollars="" if worth is None else fixed(difference * worth, 2),
            remark=_likely_cause(filed.value, figure) if difference else "",
            position=position,
            assumptions=[[each.code, each.text] for each in dict.fromkeys([*_assumed(nodes), *self._throughout])],
            parameters=[[node.name, shown(node)] for node in nodes if isinstance(node, ParameterValue)],
        )

    @cached_property
    def _throughout(self) -> list[Assumption]:
        """Readings that belong to no one step, such as which month's costs count. They bear on every figure."""
        in_steps = set(_assumed(walk(self.result.roots))) - set(self.result.case.assumptions)
        return [each for each in self.result.assumptions if each not in in_steps]

    def _instead(self, filed: FiledFigure) -> str:
        namesakes = [figure for figure in self.result.figures if figure.kind.name == filed.name]
        labels = [figure_label(figure.kind.name, figure.key) for figure in namesakes or self.result.figures]
        return f"Rateleaf has no such figure in this month. It gives {listed(labels, MOST_NAMED) or 'none'}."

    def as_filed(self, lines: Sequence[FiledAndComputed]) -> list[list[str]]:
        """Every figure, with the sheet's value in place of the computed one where it gives one."""
        return self.overlaid({(line.name, line.key): line.filed for line in lines})

    def overlaid(self, given: Mapping[tuple[str, str], str]) -> list[list[str]]:
        return [
            [figure.kind.name, figure.key, given.get((figure.kind.name, figure.key), figure.text)]
            for figure in self.result.figures
        ]


def _assumed(nodes: Iterable[Node]) -> list[Assumption]:
    found = (
        node.parameter.assumed if isinstance(node, ParameterValue) else node.basis.assumed
        for node in nodes
        if isinstance(node, Step | SeriesStep | ParameterValue)
    )
    return [each for each in found if each]


def _places(number: str) -> int:
    return len(number.partition(".")[2])


def _likely_cause(filed: str, figure: Figure) -> str:
    (rounded,) = figure.step.operands
    (unrounded,) = rounded.operands
    exact, places = getattr(unrounded, "value", figure.step.value), _places(filed)
    if Fraction(filed) and round_half_away(exact, places) == Fraction(filed):
        return f"They agree at the {places} places in the sheet. Rateleaf rounds to {figure.places}."
    for factor, remark in SLIPS.items():
        if Fraction(filed) == figure.step.value * factor:
            return remark
    if abs(Fraction(filed) - figure.step.value) * 10**figure.places == 1:
        return "They are one apart in the last place, as when a step is rounded on the way. Rateleaf rounds once."
    return ""
