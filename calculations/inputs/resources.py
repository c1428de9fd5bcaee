"""Monthly rows through django-import-export, with its row-by-row work replaced by whole-table operations."""

from typing import Any

import polars as pl
import tablib
from django.db import connection, transaction
from import_export import fields, resources
from import_export.results import Result, RowResult

from calculations.engine.datasets import Dataset
from calculations.inputs import frames
from calculations.inputs.batches import start_batch
from calculations.inputs.merging import Change
from calculations.inputs.models import RowBatch, StoredRow
from calculations.inputs.storage import checksum_of
from calculations.reading.progress import Progress

ROWS_A_TRANSACTION = 5_000
ROWS_SHOWN = 20


class CellField(fields.Field):
    def export(self, instance: dict[str, Any], **kwargs: Any) -> str:
        return frames.shown(instance[self.attribute])


class CellDiff(resources.Diff):
    """The stock diff marks single characters, in inline styles. A figure is easier to check whole."""

    def cells(self) -> list[tuple[str | None, str]]:
        """What each cell was, where that differs, and what it is."""
        return [(was if was != now else None, now) for was, now in zip(self.left, self.right, strict=True)]


class RowResource(resources.Resource):
    def __init__(self, dataset: Dataset) -> None:
        super().__init__()
        self.dataset = dataset
        self.fields.update({name: CellField(attribute=name, column_name=name) for name in frames.names(dataset)})

    def dry_run(self, change: Change) -> Result:
        """A preview of what importing the rows would do.

        Every row is counted, and the first of each kind is compared cell by cell.

        The stock dry run saves each row and rolls back, holding SQLite's only write lock throughout.
        """
        result = self.get_result_class()()
        result.diff_headers = self.get_diff_headers()
        for import_type, before, after in (
            (RowResult.IMPORT_TYPE_UPDATE, change.outdated, change.updated),
            (RowResult.IMPORT_TYPE_DELETE, change.removed, change.removed),
            (RowResult.IMPORT_TYPE_NEW, change.new, change.new),
        ):
            result.totals[import_type] = len(after)
            for was, now in zip(before.head(ROWS_SHOWN).to_dicts(), after.head(ROWS_SHOWN).to_dicts(), strict=True):
                diff = CellDiff(self, was, new=False)
                diff.compare_with(self, now)
                row = self.get_row_result_class()()
                row.import_type, row.diff = import_type, diff.cells()
                result.append_row_result(row)
        return result

    def export_rows(self, frame: pl.DataFrame) -> tablib.Dataset:
        """Cells as pages show them."""
        return self.export(frame.to_dicts())

    def contents(self, frame: pl.DataFrame) -> list[str]:
        return frame.select(pl.struct(*frames.text_schema(self.dataset)).struct.json_encode()).to_series().to_list()

    def save_rows(
        self, partitions: list[str], contents: list[str], progress: Progress, batch: RowBatch | None = None
    ) -> RowBatch:
        """Store the rows. In short transactions, so that other writers get their turn."""
        batch = batch or start_batch()
        for start in range(0, len(contents), ROWS_A_TRANSACTION):
            some = slice(start, start + ROWS_A_TRANSACTION)
            pairs = zip(partitions[some], contents[some], strict=True)
            _insert([(batch.pk, partition, content, checksum_of(content)) for partition, content in pairs])
            progress(start / len(contents), f"Saving {self.dataset.words}…")
        return batch


@transaction.atomic
def _insert(rows: list[tuple[int, str, str, int]]) -> None:
    # Building model instances would take ten times as long as storing them.
    target = f'{StoredRow._meta.db_table} (batch_id, "partition", content, checksum)'
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES (%s, %s, %s, %s)", rows)
