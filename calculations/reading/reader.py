"""The way in, for the browser, the API and `calculate` alike. Polars is imported only once a file is read."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.tables import BulkTable, Table
from calculations.reading.findings import Findings
from calculations.reading.options import ReadOptions
from calculations.reading.progress import Progress, unwatched
from calculations.reading.sources import Source
from calculations.reading.tally import Tally

if TYPE_CHECKING:
    import polars as pl


class Reading(NamedTuple):
    """The rows read from some files. `notes` say what was inferred. A clean file has none."""

    table: Table | BulkTable
    notes: list[str]


def recognise(source: Source, datasets: Iterable[Dataset]) -> list[Dataset]:
    """The datasets that a file could be, by its columns."""
    from calculations.reading.pipeline import likely_datasets

    return likely_datasets(source, list(datasets))


def column_names(source: Source, datasets: Iterable[Dataset]) -> set[str]:
    """Keys of the names that head a file's table, by which next month's file can be known again."""
    from calculations.reading.pipeline import heading_keys

    return heading_keys(source, list(datasets))


def read_dataset(
    dataset: Dataset,
    sources: Iterable[Source],
    *,
    options: ReadOptions | None = None,
    months: Iterable[Month] = (),
    progress: Progress | None = None,
    partial: bool = False,
) -> Reading:
    """Read files as one dataset.

    Raises Unreadable or NeedsAnswers. Given `months`, the rows must touch one of them.

    A `partial` reading takes a header with no rows, and only notes a missing hour: a calculation knows what it needs.
    """
    from calculations.reading import assembly, pipeline

    findings = Findings(dataset, options or ReadOptions())
    watch = progress or unwatched
    rows = pipeline.read_rows(dataset, list(sources), findings, watch, months=list(months), partial=partial)
    table = assembly.bulk_table_of(dataset, rows, findings) if dataset.bulk else assembly.table_of(dataset, rows)
    return Reading(table, findings.notes)


def read_frame(
    dataset: Dataset,
    sources: Iterable[Source],
    *,
    options: ReadOptions | None = None,
    progress: Progress = unwatched,
    tally: Tally | None = None,
) -> tuple["pl.DataFrame", list[str]]:
    """The same reading with no object for each row. Unless the dataset is bulk, cells are a clean file's text."""
    from calculations.reading import assembly, pipeline

    findings = Findings(dataset, options or ReadOptions(), tally)
    rows = pipeline.read_rows(dataset, list(sources), findings, progress)
    frame = assembly.bulk_table_of(dataset, rows, findings).frame if dataset.bulk else assembly.texts_of(dataset, rows)
    return frame, findings.notes
