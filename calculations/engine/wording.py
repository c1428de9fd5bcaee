"""Putting a result in the words of the utility's own tariff. No figure changes."""

from collections.abc import Iterable
from typing import Any

from calculations.engine.citations import Assumption
from calculations.engine.expressions import Basis, Step, walk
from calculations.engine.figures import Result
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.series import SeriesStep


def departs(declared: Iterable[Parameter[Any]], parameters: Parameters) -> bool:
    """Whether any assumed reading has ever been given a value other than its default."""
    defaults = {parameter.name: parameter.default for parameter in declared if parameter.reading_of}
    return any(row.name in defaults and row.value != defaults[row.name] for row in parameters.rows)


def reword(result: Result) -> None:
    """Cite the case's own leaf, if it has one, and state each reading in words that hold for any leaf and values."""

    def worded(assumption: Assumption | None) -> Assumption | None:
        return assumption and assumption.generalized()

    case = result.case
    own = case.own_leaf.clause("") if case.own_leaf else None
    case.assumptions = [assumption.generalized() for assumption in case.assumptions]
    for node in walk([*result.roots, *(month.closing for month in result.accounts)]):
        if isinstance(node, Step | SeriesStep):
            node.basis = Basis(own or node.basis.cite, worded(node.basis.assumed))
