"""A page of a slice's rows, without loading the rest."""

import io
from functools import cached_property

import polars as pl
from django.db.models import QuerySet

from calculations.engine.datasets import Kind
from calculations.engine.tables import FILE, REF, ROW, Origin
from calculations.inputs import frames
from calculations.inputs.models import Slice, StoredRow
from calculations.inputs.storage import altered, checksum_of, decoded
from portal.codes import code_key

POSITION = "_position"
# Up to this many rows, a request may work on all of them. More are left to a worker.
FEW_ROWS = 20_000


class SliceRows:
    """A slice's rows, or those of one series of hourly data. Each row that it gives has its POSITION in the slice."""

    def __init__(self, piece: Slice, series: str = "") -> None:
        self.piece, self.dataset = piece, piece.version.declaration
        self.series = series if self.dataset.bulk else ""

    @cached_property
    def count(self) -> int:
        if not (self.series and self.piece.row_count):
            return self.piece.row_count
        return int(self._chosen.select(pl.len()).collect().item())

    @cached_property
    def series_names(self) -> list[str]:
        if not (self.dataset.bulk and self.piece.row_count):
            return []
        names = pl.col(frames.series_column(self.dataset).name)
        return self._scan.select(names.unique().sort()).collect().to_series().to_list()

    def window(self, start: int, length: int) -> pl.DataFrame:
        if self.dataset.bulk:
            rows = self._chosen.slice(start, length).collect()
        else:
            stored = list(self._stored.values_list("content", "checksum")[start : start + length])
            if any(checksum_of(content) != checksum for content, checksum in stored):
                raise altered(self.piece)
            rows = decoded(self.dataset, [content for content, _ in stored]).with_row_index(POSITION, start)
        return rows.with_columns(pl.col(REF).fill_null(frames.ref_of(self.piece.version_id)))

    def at(self, positions: list[int]) -> pl.DataFrame | None:
        """The rows at these positions, which were ticked on one page. None if there is no such row."""
        wanted = [position for position in positions if 0 <= position < self.piece.row_count]
        if not wanted or max(wanted) - min(wanted) >= FEW_ROWS:
            return None
        return self.window(min(wanted), max(wanted) - min(wanted) + 1).filter(pl.col(POSITION).is_in(wanted))

    def position_of(self, origin: Origin) -> int | None:
        """Where the row is that the slice's own version read from this place, if it is here."""
        if not self.piece.row_count:
            return None
        if self.dataset.bulk:
            found = self._scan.filter(read_from(origin, with_sheet=False), pl.col(REF).is_null()).head(1).collect()
            return found[POSITION][0] if len(found) else None
        for pk, content in self._stored.filter(content__contains=f'"{ROW}":{origin.row},').values_list("pk", "content"):
            if len(decoded(self.dataset, [content]).filter(read_from(origin), pl.col(REF).is_null())):
                return self._stored.filter(pk__lt=pk).count()
        return None

    @property
    def _stored(self) -> QuerySet[StoredRow]:
        return StoredRow.objects.filter(batch=self.piece.batch_id or 0, partition=self.piece.partition).order_by("pk")

    @cached_property
    def _scan(self) -> pl.LazyFrame:
        assert self.piece.parquet
        return pl.scan_parquet(io.BytesIO(self.piece.parquet.read())).with_row_index(POSITION)

    @property
    def _chosen(self) -> pl.LazyFrame:
        if not self.series:
            return self._scan
        column = frames.series_column(self.dataset)
        key = code_key if column.kind == Kind.CODE else str
        spellings = [name for name in self.series_names if key(name) == key(self.series)]
        return self._scan.filter(pl.col(column.name).is_in(spellings))


def read_from(origin: Origin, *, with_sheet: bool = True) -> pl.Expr:
    """Whether a row came from this place. A file or sheet that is not named matches any."""
    wanted = pl.col(ROW) == origin.row
    if origin.file:
        wanted &= pl.col(FILE) == origin.file
    return wanted & (pl.col(frames.SHEET) == origin.sheet) if origin.sheet and with_sheet else wanted
