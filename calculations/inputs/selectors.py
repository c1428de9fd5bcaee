"""What a utility holds now, and the tables that a calculation reads."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from django.db.models import Max, Q, QuerySet

from calculations import mechanisms
from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Need
from calculations.engine.months import Month
from calculations.engine.tables import BulkTable, Table
from calculations.inputs import frames
from calculations.inputs.models import DatasetVersion, Slice
from calculations.inputs.storage import load_frame
from portal.utilities.models import Utility


class NeedStatus(NamedTuple):
    """`held` has months, or an undated dataset's partitions. `partial` has the held months that lack some hours."""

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


def load_tables(slices: Iterable[Slice]) -> list[Table | BulkTable]:
    by_dataset: dict[str, list[Slice]] = {}
    for piece in slices:
        by_dataset.setdefault(piece.dataset, []).append(piece)
    declared = mechanisms.datasets()
    loaded = ((declared[name], load_frame(declared[name], pieces)) for name, pieces in by_dataset.items())
    return [frames.table_of(dataset, frame) for dataset, frame in loaded if frame is not None]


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
    """What was flagged about these months, in the uploads whose rows they still hold."""
    wanted = {(version, piece.partition) for piece in slices for version in piece.contributors}
    versions = DatasetVersion.objects.filter(pk__in={version for version, _ in wanted}).order_by("dataset", "number")
    flags = (
        flag["text"] for version in versions for flag in version.flags if (version.pk, flag["partition"]) in wanted
    )
    return list(dict.fromkeys(flags))
