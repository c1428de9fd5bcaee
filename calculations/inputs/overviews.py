"""What the dataset pages list. No query here is repeated for each row."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import Max, Q, QuerySet

from calculations.engine.datasets import Dataset
from calculations.inputs.catalog import datasets_of
from calculations.inputs.frames import partition_label
from calculations.inputs.models import DatasetVersion, Slice, SliceProfile, Upload
from calculations.inputs.plans import partitions_text
from calculations.inputs.profiles import WHOLE, summed_columns
from calculations.inputs.selectors import slices_in_force
from portal.utilities.models import Utility

MOST_WAITING_SHOWN = 10


class Holding(NamedTuple):
    dataset: Dataset
    covers: str
    rows: int
    latest: DatasetVersion | None


def holdings(utility: Utility) -> list[Holding]:
    datasets = datasets_of(utility)
    counts: dict[str, dict[str, int]] = {name: {} for name in datasets}
    in_force = slices_in_force(utility, Q(dataset__in=datasets)).filter(row_count__gt=0)
    for name, partition, count in in_force.values_list("dataset", "partition", "row_count"):
        counts[name][partition] = count
    newest = utility.dataset_versions.values("dataset").annotate(last=Max("pk")).values("last")
    latest = {v.dataset: v for v in DatasetVersion.objects.filter(pk__in=newest).prefetch_related("authors")}
    return [
        Holding(dataset, partitions_text(dataset, counts[name]), sum(counts[name].values()), latest.get(name))
        for name, dataset in datasets.items()
    ]


def described(dataset: Dataset, slices: Iterable[Slice]) -> list[dict[str, Any]]:
    """Each slice with its label and, for a ledger, its totals."""
    slices, summed = list(slices), summed_columns(dataset)
    profiles = dict(SliceProfile.objects.filter(slice__in=slices).values_list("slice", "series")) if summed else {}
    return [
        {
            "slice": piece,
            "label": partition_label(dataset, piece.partition),
            "totals": [profiles.get(piece.pk, {}).get(WHOLE, {}).get("totals", {}).get(c.name) for c in summed],
        }
        for piece in slices
    ]


def versions_of(utility: Utility, dataset: Dataset) -> QuerySet[DatasetVersion]:
    versions = utility.dataset_versions.filter(dataset=dataset.name).select_related("reversal")
    return versions.prefetch_related("authors").order_by("-number")


def waiting_uploads(utility: Utility) -> QuerySet[Upload]:
    waiting = utility.uploads.exclude(state__in=[Upload.State.SAVED, Upload.State.DISCARDED])
    return waiting.select_related("uploader").prefetch_related("files").order_by("-pk")[:MOST_WAITING_SHOWN]
