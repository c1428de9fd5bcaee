"""Held rows as a file that imports again unchanged."""

import codecs
import tempfile
from collections.abc import Sequence
from typing import IO

from calculations.engine.datasets import Dataset
from calculations.inputs import frames
from calculations.inputs.models import Slice
from calculations.inputs.selectors import load_tables
from calculations.inputs.storage import load_frame
from calculations.reading import writing
from calculations.reading.progress import Progress, unwatched

EXPORT = "inputs.export"
_ROWS_AT_ONCE = 50_000


def exported(
    dataset: Dataset, slices: Sequence[Slice], ending: str, progress: Progress = unwatched
) -> bytes | IO[bytes]:
    """A workbook, or a CSV file. The CSV is written a month at a time, so memory does not grow with the months."""
    if ending == "xlsx":
        return writing.to_xlsx(load_tables(slices)[0])
    marked = False
    with tempfile.TemporaryFile() as lines:
        for done, piece in enumerate(slices):
            progress(done / len(slices), f"Writing {frames.partition_label(dataset, piece.partition)}…")
            rows = load_frame(dataset, [piece])
            for some in () if rows is None else rows.iter_slices(_ROWS_AT_ONCE):
                text = writing.to_csv(frames.table_of(dataset, some))
                marked |= text.startswith(codecs.BOM_UTF8)
                lines.write(text.partition(b"\n")[2])
        file = tempfile.TemporaryFile()  # noqa: SIM115  # Whoever sends it closes it.
        file.write(codecs.BOM_UTF8 * marked + writing.rows_to_csv(frames.names(dataset), []))
        lines.seek(0)
        file.writelines(lines)
    file.seek(0)
    return file
