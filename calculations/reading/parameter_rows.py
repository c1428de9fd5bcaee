"""The `parameters` file of a case."""

from collections.abc import Iterable

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.parameters import ParameterRow
from calculations.reading.reader import read_dataset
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


def read_parameters(sources: Iterable[Source]) -> tuple[list[ParameterRow], list[str]]:
    table, notes = read_dataset(PARAMETERS, sources)
    return [ParameterRow(r["name"], r["key"] or "", r["value"], r["from"], r.origin) for r in table.rows], notes
