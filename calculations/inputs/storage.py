"""Reading a slice's rows back, and the checksums that show that they are as they were saved."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Sequence

import polars as pl
from django.db.models import F

from calculations.engine.datasets import Dataset
from calculations.engine.tables import REF
from calculations.inputs import frames
from calculations.inputs.models import DatasetVersion, Slice, StoredRow
from portal.audit import digests
from portal.files.models import StoredFile
from portal.refusal import Refusal

_SLICES_A_QUERY, _ROWS_A_QUERY = 500, 50_000
_OWN_REF = "_own_ref"


def checksum_of(content: str) -> int:
    return zlib.crc32(content.encode())


class RunningDigest:
    """The checksum of a slice's rows, which may be given a few at a time."""

    def __init__(self) -> None:
        self._hash, self._separator = hashlib.sha256(), ""

    def add(self, contents: Sequence[str]) -> None:
        self._hash.update((self._separator + "\n".join(contents)).encode())
        self._separator = "\n"

    @property
    def value(self) -> str:
        return self._hash.hexdigest()


def digest_of(contents: Iterable[str]) -> str:
    digest = RunningDigest()
    digest.add(list(contents))
    return digest.value


def seal_of(version: DatasetVersion) -> str:
    """A checksum of all that a version is. The audit record keeps it."""
    fields = ("utility_id", "dataset", "partition", "contributors", "row_count", "digest")
    return digests.digest_of(
        {
            "version": [version.utility_id, version.dataset, version.number, version.mode, version.summary],
            "remarks": [version.notes, version.flags, version.answers],
            "authors": sorted(version.authors.values_list("pk", flat=True)),
            "files": sorted(version.files.values_list("name", "sha256")),
            "slices": list(version.slices.order_by("pk").values_list(*fields)),
        }
    )


def stored_contents(slices: Sequence[Slice]) -> dict[int, list[str]]:
    """Each monthly slice's rows as stored, by the slice's id."""
    found: dict[int, list[str]] = {piece.pk: [] for piece in slices}
    for start in range(0, len(slices), _SLICES_A_QUERY):
        some = slices[start : start + _SLICES_A_QUERY]
        rows = StoredRow.objects.filter(batch__slices__in=some, partition=F("batch__slices__partition"))
        for slice_id, content in rows.order_by("pk").values_list("batch__slices", "content"):
            found[slice_id].append(content)
    return found


def load_frame(dataset: Dataset, slices: Iterable[Slice]) -> pl.DataFrame | None:
    """The rows of these slices, or None if they have none. Altered rows are refused."""
    filled = sorted((piece for piece in slices if piece.row_count), key=lambda piece: piece.partition)
    if not filled:
        return None
    frame = _bulk_frame(filled) if dataset.bulk else _monthly_frame(dataset, filled)
    # A version's own rows are written before it has an id.
    return frame.with_columns(pl.col(REF).fill_null(pl.col(_OWN_REF))).drop(_OWN_REF)


def _bulk_frame(slices: Sequence[Slice]) -> pl.DataFrame:
    files = StoredFile.objects.in_bulk([piece.parquet_id for piece in slices])
    return frames.stacked(
        pl.read_parquet(files[piece.parquet_id].read()).with_columns(
            pl.lit(frames.ref_of(piece.version_id)).alias(_OWN_REF)
        )
        for piece in slices
    )


def _monthly_frame(dataset: Dataset, slices: Sequence[Slice]) -> pl.DataFrame:
    parts = []
    for group in _in_groups(slices):
        contents: list[str] = []
        refs: list[str] = []
        stored = stored_contents(group)
        for piece in group:
            if digest_of(stored[piece.pk]) != piece.digest:
                raise altered(piece)
            contents += stored[piece.pk]
            refs += [frames.ref_of(piece.version_id)] * piece.row_count
        parts.append(decoded(dataset, contents).with_columns(pl.Series(_OWN_REF, refs)))
    return pl.concat(parts)


def _in_groups(slices: Sequence[Slice]) -> Iterator[list[Slice]]:
    """Small slices together, to save queries, and large ones apart, to save memory."""
    group, rows = [], 0
    for piece in slices:
        group.append(piece)
        rows += piece.row_count
        if rows >= _ROWS_A_QUERY:
            yield group
            group, rows = [], 0
    if group:
        yield group


def decoded(dataset: Dataset, contents: Sequence[str]) -> pl.DataFrame:
    """Stored rows as a monthly frame."""
    return pl.Series(contents, dtype=pl.String).str.json_decode(pl.Struct(frames.text_schema(dataset))).struct.unnest()


def altered(piece: Slice) -> Refusal:
    return Refusal(
        f"The rows of {piece} have been altered since they were saved. "
        "Ask your administrator to run verify, and to bring them back from a backup."
    )
