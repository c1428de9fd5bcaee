"""Which papers stand behind which rows, and how a paper follows its row from one version to the next."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl
from django.db.models import QuerySet

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import FILE, REF, ROW, Origin
from calculations.inputs import frames, merging
from calculations.inputs.frames import PARTITION, SHEET
from calculations.inputs.models import AttachedRow, Attachment, Slice

_POSITION = "_position"


def attached_rows(slices: Iterable[Slice | int]) -> QuerySet[AttachedRow]:
    """The rows of these slices that have a paper, less the papers that were taken off."""
    rows = AttachedRow.objects.filter(slice__in=slices, attachment__detachment=None)
    return rows.select_related("attachment__file").order_by("pk")


def origin_of(row: Mapping[str, Any]) -> Origin:
    return Origin(row[FILE], row[ROW], row.get(SHEET) or "", row[REF])


def attached_by_origin(slices: Iterable[Slice | int]) -> dict[Origin, list[AttachedRow]]:
    """The attached rows of these slices, by where each was read. One row of a wide file gives several."""
    found: dict[Origin, list[AttachedRow]] = {}
    for attached in attached_rows(slices):
        found.setdefault(origin_of(attached.row), []).append(attached)
    return found


def papers_of_source(attached: Mapping[Origin, list[AttachedRow]], source: Mapping[str, Any]) -> list[Attachment]:
    """The papers behind one source of a run's step: a row's origin and the `value` that was read from it."""
    origin = Origin(*(source.get(name, "") for name in Origin._fields))
    links = attached.get(origin, [])
    return list(dict.fromkeys(link.attachment for link in links if source.get("value") in link.row.values()))


def carry_attachments(
    *,
    dataset: Dataset,
    earlier: Sequence[Slice],
    rows: pl.DataFrame,
    later: Sequence[Slice],
    only: Attachment | None = None,
) -> None:
    """Attach the papers of the `earlier` slices to the same rows among `rows`, the content of the `later` ones.

    A row is the same if it is equal; failing that, if only its figures, only its month or only its labels differ.
    """
    targets = {piece.partition: piece for piece in later}
    links = attached_rows([piece for piece in earlier if piece.partition in targets])
    by_slice: dict[Slice, list[AttachedRow]] = {}
    for link in (links.filter(attachment=only) if only else links).select_related("slice"):
        by_slice.setdefault(link.slice, []).append(link)
    if not by_slice or rows.is_empty():
        return
    rows = rows.with_columns(pl.int_range(pl.len()).over(PARTITION).alias(_POSITION))
    carried: dict[tuple[int, str, int], AttachedRow] = {}
    for piece, its_links in by_slice.items():
        successors = _successors(dataset, {link.position: link.row for link in its_links}, rows, piece.version_id)
        for link in (link for link in its_links if link.position in successors):
            row, same_figures = successors[link.position]
            target = targets[row[PARTITION]]
            cells = {name: row[name] for name in frames.text_schema(dataset)}
            carried[link.attachment_id, target.partition, row[_POSITION]] = AttachedRow(
                attachment=link.attachment,
                slice=target,
                position=row[_POSITION],
                row=cells | {REF: row[REF] or frames.ref_of(target.version_id)},
                changed=link.changed or not same_figures,
            )
    AttachedRow.objects.bulk_create(carried.values())


def _successors(
    dataset: Dataset, attached: Mapping[int, Mapping[str, Any]], rows: pl.DataFrame, version_id: int
) -> dict[int, tuple[dict[str, Any], bool]]:
    """The row that each attached row has become, and whether its figures are the same, by the old position."""
    schema = frames.text_schema(dataset)
    waiting = pl.DataFrame([{name: row.get(name) for name in schema} for row in attached.values()], schema=schema)
    waiting = waiting.with_columns(pl.Series(_POSITION, list(attached)))
    saved_later = [ref for ref in rows[REF].drop_nulls().unique() if frames.version_in(ref) > version_id]
    found = {}
    for columns, any_row, same_figures in _likenesses(dataset):
        candidates = rows if any_row else rows.filter(pl.col(REF).is_null() | pl.col(REF).is_in(saved_later))
        pairs = merging.pairs_of(columns, waiting, candidates)
        matched = candidates[pairs.second]
        for position, row in zip(waiting[_POSITION].gather(pairs.first), matched.to_dicts(), strict=True):
            found[position] = row, same_figures
        waiting = merging.without(waiting, pairs.first)
        if waiting.is_empty():
            break
        rows = rows.join(matched, on=[PARTITION, _POSITION], how="anti", maintain_order="left")
    return found


def _likenesses(dataset: Dataset) -> list[tuple[list[Column], bool, bool]]:
    """The ways to find a row again, closest first.

    Each gives the columns compared, whether a row held before may match, and whether figures agree.
    """
    columns, month = list(dataset.columns), dataset.column(dataset.partition)
    return [
        ([*columns, *(Column(name, Kind.TEXT) for name in (FILE, ROW, REF))], True, True),
        (columns, False, True),
        (merging.line_columns(dataset), False, False),
        ([column for column in columns if column != month], False, True),
        ([column for column in columns if column.numeric or column == month], False, True),
    ]
