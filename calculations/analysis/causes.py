"""What differs between two results, gathered into the causes that a reader would name."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from calculations.analysis.blending import Swap, values_over
from calculations.analysis.pairing import Roles, is_input
from calculations.analysis.reads import parameters_read
from calculations.engine.branching import walk_live
from calculations.engine.datasets import column_in_words
from calculations.engine.explanation import shown
from calculations.engine.expressions import Expr, Node, walk
from calculations.engine.figures import Figure, Result
from calculations.engine.hourly_inputs import HourlyInput
from calculations.engine.parameters import ParameterValue
from calculations.engine.rows import Cells
from calculations.engine.series import Series
from calculations.engine.units import DOLLARS, RATIO
from portal.dollars import dollars_text

MOST_NAMED = 4


class Cause(NamedTuple):
    """One thing that can move a figure. `source` is the dataset's or the parameter's name."""

    kind: str
    source: str
    label: str


CALENDAR = Cause("calendar", "", "Calendar")
FORMULA = Cause("formula", "", "Change of formula")
FORMULA_OR_CALENDAR = Cause("formula", "", "Change of formula or calendar")
TOGETHER = Cause("together", "", "Inputs and parameters together")
ROUNDING = Cause("rounding", "", "Rounding")


def cause_of(node: Node) -> Cause:
    if isinstance(node, ParameterValue):
        return Cause("parameter", node.parameter_name, node.parameter.title)
    if isinstance(node, Cells | HourlyInput):
        dataset = node.chosen.dataset if isinstance(node, Cells) else node.dataset
        several = sum(column.numeric for column in dataset.columns) > 1
        label = f"{dataset.title}: {column_in_words(node.column)}" if several else dataset.title
        return Cause("dataset", dataset.name, label)
    return CALENDAR


class Differences:
    def __init__(self, earlier: Result, present: Result) -> None:
        self.bits: dict[Cause, int] = {}
        self._swaps: dict[tuple[Node, Node], Swap] = {}
        self._forerunners: dict[Node, list[Node]] = {}
        before, now = Roles(earlier), Roles(present)
        for step, node in now.by_use:
            if (counterpart := now.counterpart(step, node, before)) is not None:
                self._compare(step, node, counterpart)
        kept = {node for step, node in before.by_use if before.counterpart(step, node, now) is not None}
        self._unpaired = {node for _, node in [*before.by_use, *now.by_use]} - kept - set(self._forerunners)
        self._settings = _changed_settings(earlier, present)
        self._same_period = earlier.case.period == present.case.period

    def _compare(self, step: Node, node: Node, earlier: Node) -> None:
        changed = self._forerunners.setdefault(node, [])
        if earlier in changed or _differ(earlier, node):
            changed += [] if earlier in changed else [earlier]
            self._swaps[step, node] = Swap(earlier, self._bit(self._cause_of(node)))

    def _cause_of(self, node: Node) -> Cause:
        return cause_of(node)

    def _bit(self, cause: Cause) -> int:
        return self.bits.setdefault(cause, 1 << len(self.bits))

    def swap(self, step: Node, node: Node) -> Swap | None:
        return self._swaps.get((step, node))

    def details(self, figure: Figure) -> dict[Cause, str]:
        """How each cause's values changed, where that can be said briefly."""
        return self._details(_inputs([figure]))

    def _details(self, inputs: list[Node]) -> dict[Cause, str]:
        changes: dict[Cause, dict[tuple[str, str], str]] = {}
        for node in inputs:
            for earlier in self._forerunners.get(node, ()):
                texts = changes.setdefault(self._cause_of(node), {})
                texts[node.identity, earlier.identity] = _from_to(earlier, node)
        return {
            cause: "".join(texts.values()) if len(texts) == 1 else f"{len(texts):,} values changed"
            for cause, texts in changes.items()
        }

    def of_formula(self, earlier: Figure, present: Figure) -> tuple[Cause, str]:
        """Why the present formula, given the earlier inputs, does not give the earlier value."""
        if earlier.kind.name != present.kind.name:
            return FORMULA, f"{present.kind.title} takes the place of {earlier.kind.title}"
        inputs = _inputs([earlier, present])
        unpaired = [node for node in inputs if node in self._unpaired]
        reasons = list(self._settings)
        hourly = not self._same_period and any(isinstance(node, Series) for node in walk([present.step]))
        if hourly:
            reasons.append("the period has other days and hours")
        if not unpaired and hourly and not self._settings:
            return CALENDAR, "The period has other days and hours"
        datasets = {node.chosen.dataset: None for node in unpaired if isinstance(node, Cells)}
        if datasets and not reasons and all(isinstance(node, Cells) for node in unpaired):
            first, *others = datasets
            if others:
                return Cause("dataset", "", "Rows added or dropped"), _some([dataset.title for dataset in datasets])
            keys = {
                ", ".join(filter(None, node.chosen.criteria.values())) for node in unpaired if isinstance(node, Cells)
            }
            named = "" if first.customer_data else _some(sorted(keys - {""}), "; ")
            return Cause("dataset", first.name, f"{first.title}: rows added or dropped"), named
        if sources := sorted({_source_of(node) for node in unpaired}):
            reasons.append(f"it reads other values of {_some(sources)}")
        text = _some(reasons, "; ") or "it takes another branch of the tariff"
        return FORMULA_OR_CALENDAR, text if self._settings else _capital(text)


def _source_of(node: Node) -> str:
    """A dataset's title, or a name without the days and keys that follow it."""
    return node.chosen.dataset.title if isinstance(node, Cells) else node.dataset_name or node.name.partition(", ")[0]


def _inputs(figures: Iterable[Figure]) -> list[Node]:
    return [node for node in walk_live(figure.step for figure in figures) if is_input(node)]


def _differ(earlier: Node, present: Node) -> bool:
    if isinstance(earlier, Series) and isinstance(present, Series):
        old, new = values_over(earlier, present.hours), present.values
        pairs = zip(old.numerators, new.numerators, strict=True)
        return any(a * new.denominator != b * old.denominator for a, b in pairs)
    assert isinstance(earlier, Expr) and isinstance(present, Expr)
    return earlier.value != present.value


def _from_to(earlier: Node, present: Node) -> str:
    if isinstance(earlier, Expr) and isinstance(present, Expr):
        if present.unit == DOLLARS:
            return f"From {dollars_text(shown(earlier))} to {dollars_text(shown(present))}"
        return f"From {shown(earlier)} to {shown(present)} {'' if present.unit == RATIO else present.unit}".strip()
    return "Hourly values changed"


def _changed_settings(earlier: Result, present: Result) -> list[str]:
    """Changed parameters that are not numbers in a formula, but choose its rows, hours or branch."""
    numbers = {node.parameter_name for node in _inputs([*earlier.figures, *present.figures])}
    before, now = (
        {read.label: read for read in parameters_read(result.case.parameters) if read.parameter.name not in numbers}
        for result in (earlier, present)
    )
    return [
        f"{label} went from {before[label].text} to {read.text}"
        for label, read in now.items()
        if label in before and read.parameter.parse(read.text) != read.parameter.parse(before[label].text)
    ]


def _some(items: list[str], separator: str = ", ") -> str:
    return separator.join(items[:MOST_NAMED]) + (" and more" if len(items) > MOST_NAMED else "")


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
