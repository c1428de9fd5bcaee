"""The way in, for the browser, the API and `calculate` alike. Polars is imported only once a file is read."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.tables import BulkTable, Table
from calculations.reading.findings import Findings
from calculations.reading.options import ReadOptions
from calculations.reading.sources import Source


class Reading(NamedTuple):
    """`notes` say what was inferred. A clean file has none."""

    table: Table | BulkTable
    notes: list[str]


def unwatched(fraction: float, text: str) -> None:
    pass


def recognise(source: Source, datasets: Iterable[Dataset]) -> list[Dataset]:
    """The datasets that a file could be, by its columns."""
    from calculations.reading.pipeline import likely_datasets

    return likely_datasets(source, list(datasets))


def read_dataset(
    dataset: Dataset,
    sources: Iterable[Source],
    *,
    options: ReadOptions | None = None,
    months: Iterable[Month] = (),
    progress: Callable[[float, str], None] | None = None,
    partial: bool = False,
) -> Reading:
    """Raises Unreadable or NeedsAnswers. Given `months`, the rows must touch one of them.

    A `partial` reading takes a header with no rows, and only notes a missing hour: a calculation knows what it needs.
    """
    from calculations.reading.pipeline import read_table

    findings = Findings(dataset, options or ReadOptions())
    table = read_table(dataset, list(sources), findings, progress or unwatched, months=list(months), partial=partial)
    return Reading(table, findings.notes)
