"""The `parameters` file of a case."""

from collections.abc import Iterable
from typing import Any

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.parameters import Parameter, ParameterRow
from calculations.reading.findings import Findings
from calculations.reading.options import ReadOptions
from calculations.reading.progress import unwatched
from calculations.reading.sources import Source

PARAMETERS = Dataset(
    "parameters",
    "Parameters",
    "Dated values, one row a value.",
    (
        Column("name", Kind.CODE, "The parameter.", example="factor_of_adjustment"),
        Column("key", Kind.CODE, "The class or group, for a keyed parameter.", optional=True),
        Column("value", Kind.TEXT, example="1.0431"),
        Column("from", Kind.DATE, "The day on which it takes effect.", example="2025-01-01"),
    ),
    key=("name", "key", "from"),
    partition="name",
)


def read_parameters(
    sources: Iterable[Source], options: ReadOptions | None = None, declared: Iterable[Parameter[Any]] | None = None
) -> tuple[list[ParameterRow], list[str]]:
    """Read a file of parameter values.

    Each value comes back as a clean file would write it. `declared` says which are numbers, months or dates.
    """
    from calculations import mechanisms
    from calculations.reading.assembly import table_of
    from calculations.reading.parameter_values import Declarations
    from calculations.reading.pipeline import read_rows

    findings = Findings(PARAMETERS, options or ReadOptions())
    declarations = Declarations(PARAMETERS, mechanisms.parameters() if declared is None else declared)
    rows = read_rows(PARAMETERS, list(sources), findings, unwatched, partial=True, retyping=declarations.retyping)
    return declarations.rows(table_of(declarations.retyping.dataset, rows), findings), findings.notes
