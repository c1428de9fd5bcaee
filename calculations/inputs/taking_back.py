"""Taking a saved upload back, in one step and as a new version of each dataset that it changed."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import Exists, Max, OuterRef

from calculations.inputs.models import DatasetVersion, Part, Reversal, Slice
from calculations.inputs.plans import plan_taking_back
from calculations.inputs.saving import commit, stage
from calculations.reading.progress import Progress, share_of, unwatched
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User

TAKE_BACK = "inputs.take_back"


def saved_together(version: DatasetVersion) -> list[DatasetVersion]:
    """The versions that one upload made, this one among them, less any that have been taken back."""
    parts = Part.objects.filter(upload__parts__version=version).exclude(version=None)
    ids = {version.pk, *parts.values_list("version", flat=True)}
    return list(DatasetVersion.objects.filter(pk__in=ids, reversal=None).order_by("dataset"))


def rows_involved(versions: Sequence[DatasetVersion]) -> int:
    """The most rows that it can take to work out the taking back of these versions."""
    touched = Slice.objects.filter(version__in=versions, dataset=OuterRef("dataset"), partition=OuterRef("partition"))
    months = Slice.objects.filter(Exists(touched), utility=versions[0].utility_id).values("dataset", "partition")
    return sum(months.annotate(most=Max("row_count")).values_list("most", flat=True))


def take_back(
    *, actor: User, version: DatasetVersion, reason: str = "", progress: Progress = unwatched
) -> Sequence[DatasetVersion]:
    """Undo this version and those saved with it, all or none. Gives the new versions; none, if it is done already."""
    utility = version.utility
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    versions = saved_together(version)
    staged = [
        stage(plan_taking_back(each), share_of(progress, done / len(versions), (done + 1) / len(versions)))
        for done, each in enumerate(versions)
    ]
    with transaction.atomic():
        lock_utility(utility)
        require_role(utility=utility, actor=actor, roles=PREPARERS)
        if not saved_together(version):
            return []
        if not all(each.plan.is_current() for each in staged):
            raise Refusal("Someone changed the same months just now, so nothing was taken back. Look at them again.")
        saved = []
        for old, slices in zip(versions, staged, strict=True):
            if slices.plan.change.partitions:
                note = f"It takes back version {old.number}." + (f" Reason: {reason.strip()}" if reason.strip() else "")
                saved.append(commit(slices, actor=actor, notes=[note]))
                Reversal.objects.create(version=old, by=saved[-1])
        return saved
