"""What a utility holds now, and the tables that a calculation reads."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import polars as pl
from django.db.models import Max, Q, QuerySet

from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Need
from calculations.engine.months import Month, months_in_words
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import BulkTable, Table
from calculations.inputs import frames
from calculations.inputs.models import DatasetVersion, Slice, SliceProfile
from calculations.inputs.storage import load_frame
from calculations.tariffs.catalog import catalog_of
from portal.utilities.models import Utility


class NeedStatus(NamedTuple):
    """How much of a needed dataset a utility holds.

    `held` has months, or an undated dataset's partitions. `partial` has the held months that lack some hours.
    """

    need: Need
    dataset: Dataset
    held: list[Any]
    missing: list[Month]
    satisfied: bool
    partial: Sequence[Month] = ()


def slices_in_force(utility: Utility, scope: Q) -> QuerySet[Slice]:
    """The newest slice of each partition in scope, even if someone has emptied it."""
    newest = Slice.objects.filter(scope, utility=utility).values("dataset", "partition").annotate(last=Max("pk"))
    return Slice.objects.filter(pk__in=newest.values("last")).order_by("dataset", "partition")


def held_slices(utility: Utility, dataset: Dataset, partitions: Collection[str] | None = None) -> QuerySet[Slice]:
    scope = Q(dataset=dataset.name) & (Q() if partitions is None else Q(partition__in=partitions))
    return slices_in_force(utility, scope).filter(row_count__gt=0)


def current_slices(utility: Utility, needs: Iterable[Need]) -> list[Slice]:
    scope = Q(pk__in=[])
    for need in needs:
        months = Q() if _wants_all(need) else Q(partition__in=[str(month) for month in need.months or ()])
        scope |= Q(dataset=need.dataset.name) & months
    return list(slices_in_force(utility, scope))


def _wants_all(need: Need) -> bool:
    return need.months is None or not need.dataset.dated


def load_tables(slices: Iterable[Slice], datasets: Iterable[Dataset] = ()) -> list[Table | BulkTable]:
    """The slices' rows. `datasets` are a formula's own declarations, whose columns may differ from today's."""
    by_dataset: dict[str, list[Slice]] = {}
    for piece in slices:
        by_dataset.setdefault(piece.dataset, []).append(piece)
    utilities = {pieces[0].utility_id for pieces in by_dataset.values()}
    declared = {name: dataset for utility in utilities for name, dataset in catalog_of(utility).datasets().items()}
    declared |= {dataset.name: dataset for dataset in datasets}
    loaded = ((declared[name], load_frame(declared[name], pieces)) for name, pieces in by_dataset.items())
    return [frames.table_of(dataset, _whole(dataset, frame)) for dataset, frame in loaded if frame is not None]


def _whole(dataset: Dataset, frame: pl.DataFrame) -> pl.DataFrame:
    """Rows that were saved before a clause gained a column have nothing in it, which must not pass for zero."""
    for column in dataset.columns:
        if not column.optional and frame[column.name].has_nulls():
            months = map(Month.parse, frame.filter(pl.col(column.name).is_null())[dataset.partition].unique())
            raise CaseRefusal(
                f"{dataset.title} has no {column.words} for {months_in_words(months)}, which this revision of the "
                "clause needs. Upload those months again with that column.",
                dataset=dataset.name,
            )
    return frame


def need_status(utility: Utility, needs: Sequence[Need]) -> list[NeedStatus]:
    slices = [piece for piece in current_slices(utility, needs) if piece.row_count]
    return [_status(need, [piece for piece in slices if piece.dataset == need.dataset.name]) for need in needs]


def _status(need: Need, slices: list[Slice]) -> NeedStatus:
    if not need.dataset.dated:
        return NeedStatus(need, need.dataset, [piece.partition for piece in slices], [], bool(slices) or need.optional)
    by_month = {Month.parse(piece.partition): piece for piece in slices}
    wanted = list(by_month if need.months is None else need.months)
    held, missing = [month for month in wanted if month in by_month], [m for m in wanted if m not in by_month]
    complete = bool(held) if need.months is None else not missing
    partial = [month for month in held if by_month[month].hours_lacking]
    return NeedStatus(need, need.dataset, held, missing, complete or need.optional, partial)


def flags_of(slices: Iterable[Slice]) -> list[str]:
    """What was flagged about the rows that these slices hold."""
    return list(dict.fromkeys(flag["text"] for flags in standing_flags(slices).values() for flag in flags))


def standing_flags(slices: Iterable[Slice]) -> dict[Slice, list[dict[str, Any]]]:
    """Each slice's flags. A flag's `refs` are the versions of the rows that it is about."""
    slices = list(slices)
    kept = dict(SliceProfile.objects.filter(slice__in=slices).values_list("slice", "flags"))
    # A slice saved before slices had flags of their own shows those of every version that shaped it.
    older = {version for piece in slices if kept.get(piece.pk, []) is None for version in piece.contributors}
    raised = dict(DatasetVersion.objects.filter(pk__in=older).values_list("pk", "flags"))

    def flags(piece: Slice) -> list[dict[str, Any]]:
        if (own := kept.get(piece.pk, [])) is not None:
            return [flag | {"refs": [ref or frames.ref_of(piece.version_id) for ref in flag["refs"]]} for flag in own]
        return [
            {"series": "", **flag, "refs": [frames.ref_of(version)]}
            for version in piece.contributors
            for flag in raised[version]
            if flag["partition"] == piece.partition
        ]

    return {piece: flags(piece) for piece in slices}
