"""Every dataset as a Polars frame, so that monthly and hourly rows are compared and merged by the same code.

A monthly frame holds each cell as the text that a clean file would, which keeps every digit. A bulk frame is the
engine's own. REF is null for a row that no version holds yet.
"""

import io
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.months import Month
from calculations.engine.tables import FILE, REF, ROW, BulkTable, Origin, Row, Table, cell_text
from calculations.reading import ReadOptions, Source, Tally, read_frame
from calculations.reading.progress import Progress, unwatched
from portal.clock import NEW_YORK
from portal.codes import code_key
from portal.refusal import Refusal

SHEET, PARTITION = "_sheet", "_partition"
MOST_DIGITS = 38

_PARSERS: dict[Kind, Callable[[str], Any]] = {
    Kind.MONTH: lambda text: Month(int(text[:4]), int(text[5:])),
    Kind.DATE: date.fromisoformat,
    Kind.NUMBER: Decimal,
    Kind.FRACTION: Decimal,
}


def names(dataset: Dataset) -> list[str]:
    return [column.name for column in dataset.columns]


def text_schema(dataset: Dataset) -> dict[str, Any]:
    return {
        **dict.fromkeys(names(dataset), pl.String),
        FILE: pl.String,
        SHEET: pl.String,
        ROW: pl.Int64,
        REF: pl.String,
    }


def ref_of(version_id: int) -> str:
    return f"version:{version_id}"


def version_in(ref: str) -> int:
    return int(ref.removeprefix("version:"))


def read(
    dataset: Dataset,
    sources: Iterable[Source],
    options: ReadOptions | None = None,
    progress: Progress = unwatched,
    tally: Tally | None = None,
) -> tuple[pl.DataFrame, list[str]]:
    """Freshly read rows, and the reader's notes."""
    frame, notes = read_frame(dataset, sources, options=options, progress=progress, tally=tally)
    return frame.with_columns(pl.lit(None, pl.String).alias(REF)), notes


def table_of(dataset: Dataset, frame: pl.DataFrame) -> Table | BulkTable:
    if dataset.bulk:
        return BulkTable(dataset, frame.select(*names(dataset), FILE, ROW, REF))
    columns = names(dataset)
    cells = zip(*(typed(column, frame[column.name]) for column in dataset.columns), strict=True)
    origins = map(Origin._make, frame.select(FILE, ROW, SHEET, REF).iter_rows())
    rows = zip(cells, origins, strict=True)
    return Table(dataset, [Row(dict(zip(columns, values, strict=True)), origin) for values, origin in rows])


def typed(column: Column, texts: pl.Series) -> list[Any]:
    """A monthly frame's column, as the values that the reader gave."""
    if column.kind not in _PARSERS:
        return texts.to_list()
    values = {text: _PARSERS[column.kind](text) for text in texts.drop_nulls().unique()}
    return list(map(values.get, texts.to_list()))


def with_partition(dataset: Dataset, frame: pl.DataFrame) -> pl.DataFrame:
    cell = pl.col(dataset.partition)
    if not dataset.dated:
        return frame.with_columns(cell.alias(PARTITION))
    if not dataset.bulk:
        return frame.with_columns(cell.str.slice(0, 7).alias(PARTITION))
    moments = frame[dataset.partition].unique()
    local = moments.dt.convert_time_zone(NEW_YORK.key) if moments.dtype == pl.Datetime else moments
    return frame.with_columns(cell.replace_strict(moments, local.dt.strftime("%Y-%m")).alias(PARTITION))


def comparable(column: Column, frame: pl.DataFrame) -> pl.Expr:
    """The column in a form in which `SC 1` equals `1`, and `1.50` equals `1.5`."""
    cell = pl.col(column.name)
    if column.kind == Kind.CODE:
        return cell.replace({code: code_key(code) for code in frame[column.name].drop_nulls().unique()})
    if column.numeric and frame.schema[column.name] == pl.String:
        return cell.str.replace(r"(\.\d*[1-9])0+$|\.0+$", "${1}")
    return cell


def series_column(dataset: Dataset) -> Column:
    """The zone, class or account of a bulk dataset."""
    return next(column for column in dataset.columns if column.name in dataset.key and column.kind != Kind.TIME)


def in_series(dataset: Dataset, frame: pl.DataFrame, series: str) -> pl.Expr:
    column = series_column(dataset)
    return comparable(column, frame) == (code_key(series) if column.kind == Kind.CODE else series)


def partition_label(dataset: Dataset, partition: str) -> str:
    return Month(int(partition[:4]), int(partition[5:])).label if dataset.dated else partition


def shown(cell: object) -> str:
    if isinstance(cell, datetime):
        return cell.astimezone(NEW_YORK).strftime("%Y-%m-%d %H:%M %Z")
    return cell_text(cell)


def at_one_scale(frames: Sequence[pl.DataFrame]) -> list[pl.DataFrame]:
    """Widen each decimal column to the most places that any of the frames has, so that none is rounded."""
    scales: dict[str, int] = {}
    for frame in frames:
        for name, kind in frame.schema.items():
            if isinstance(kind, pl.Decimal):
                scales[name] = max(scales.get(name, 0), kind.scale)
    rows = sum(map(len, frames))
    for name, scale in scales.items():
        # Each upload's own sum fits in a decimal column. Together they may not, and Polars would wrap it in silence.
        ends = (end for frame in frames if len(frames) > 1 for end in (frame[name].min(), frame[name].max()))
        largest = max((int(end.copy_abs()) for end in ends if isinstance(end, Decimal)), default=0)
        if (largest + 1) * rows > 10 ** (MOST_DIGITS - scale):
            raise Refusal(
                f"Taken together, the uploads of {name} have numbers up to {largest:,} and {scale} decimal places, "
                "which is too many digits to add up exactly. Round the column to fewer places."
            )
    return [frame.cast({name: pl.Decimal(MOST_DIGITS, scale) for name, scale in scales.items()}) for frame in frames]


def stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(at_one_scale(list(frames)))


def parquet(frame: pl.DataFrame) -> bytes:
    written = io.BytesIO()
    frame.write_parquet(written)
    return written.getvalue()
