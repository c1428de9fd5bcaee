"""A plan becomes a version: rows are written first, with no lock, and one short transaction makes them count."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from django.db.models import Max

from calculations.engine.datasets import Dataset
from calculations.engine.tables import REF
from calculations.inputs import events, frames
from calculations.inputs.frames import PARTITION
from calculations.inputs.models import Authorship, DatasetVersion, Original, Slice, SliceProfile
from calculations.inputs.plans import Plan
from calculations.inputs.resources import RowResource
from calculations.inputs.storage import digest_of, seal_of
from calculations.reading.progress import Progress, unwatched
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.files.services import store
from portal.utilities.models import User

SAVED = "dataset.version_saved"


@dataclass(frozen=True)
class Staged:
    """Slices that lack only their version, whose id is also still missing from their contributors."""

    plan: Plan
    slices: Sequence[Slice]
    flags: list[dict[str, str]]
    profiles: Mapping[str, Any]


def stage(plan: Plan, progress: Progress = unwatched) -> Staged:
    dataset, after = plan.dataset, plan.change.after
    before_holders, after_holders = _holders(plan.change.held), _holders(after)
    slices = {}
    for partition in plan.change.partitions:
        holders = after_holders.get(partition, set())
        if holders:
            # Whoever took rows out has shaped the month for as long as any of the rest stay.
            holders |= set(plan.slices[partition].contributors) - before_holders[partition]
        slices[partition] = Slice(
            utility=plan.utility,
            dataset=dataset.name,
            partition=partition,
            contributors=sorted(holders),
            row_count=0,
            hours_lacking=plan.hours_lacking.get(partition, 0),
            digest=digest_of([]),
        )
    if not after.is_empty():
        (_write_parquet if dataset.bulk else _write_rows)(dataset, after, slices, progress)
    return Staged(plan, list(slices.values()), plan.flags, plan.profiles)


def _holders(frame: pl.DataFrame) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for partition, ref in frame.select(PARTITION, REF).drop_nulls().unique().iter_rows():
        found.setdefault(partition, set()).add(frames.version_in(ref))
    return found


def _write_rows(dataset: Dataset, frame: pl.DataFrame, slices: Mapping[str, Slice], progress: Progress) -> None:
    resource = RowResource(dataset)
    frame = frame.sort(PARTITION, maintain_order=True)
    contents = resource.contents(frame)
    batch = resource.save_rows(frame[PARTITION].to_list(), contents, progress)
    start = 0
    for partition, count in frame.group_by(PARTITION, maintain_order=True).len().iter_rows():
        piece = slices[partition]
        piece.batch, piece.row_count, piece.digest = batch, count, digest_of(contents[start : start + count])
        start += count


def _write_parquet(dataset: Dataset, frame: pl.DataFrame, slices: Mapping[str, Slice], progress: Progress) -> None:
    for done, (partition, piece) in enumerate(slices.items()):
        rows = frame.filter(pl.col(PARTITION) == partition).drop(PARTITION)
        if rows.is_empty():
            continue
        piece.parquet = store(name=f"{dataset.name}-{partition}.parquet", content=frames.parquet(rows))
        piece.row_count, piece.digest = len(rows), piece.parquet.sha256
        progress(done / len(slices), f"Saving {dataset.title.lower()}…")


def commit(
    staged: Staged,
    *,
    actor: User,
    authors: Iterable[User] = (),
    files: Sequence[StoredFile] = (),
    notes: Sequence[str] = (),
    answers: Mapping[str, Any] | None = None,
) -> DatasetVersion:
    """The caller holds the utility's lock, and has found the plan current since taking it."""
    plan = staged.plan
    versions = DatasetVersion.objects.filter(utility=plan.utility, dataset=plan.dataset.name)
    version = DatasetVersion.objects.create(
        utility=plan.utility,
        dataset=plan.dataset.name,
        number=(versions.aggregate(last=Max("number"))["last"] or 0) + 1,
        mode=plan.mode,
        summary=plan.summary,
        notes=list(notes),
        flags=staged.flags,
        answers=dict(answers or {}),
    )
    Authorship.objects.bulk_create(Authorship(version=version, user=user) for user in {actor, *authors})
    Original.objects.bulk_create(Original(version=version, file=file) for file in files)
    for piece in staged.slices:
        piece.version, piece.contributors = version, [*piece.contributors, version.pk]
    Slice.objects.bulk_create(staged.slices)
    SliceProfile.objects.bulk_create(
        SliceProfile(slice=piece, series=staged.profiles[piece.partition])
        for piece in staged.slices
        if piece.partition in staged.profiles
    )
    record(
        utility=plan.utility,
        actor=actor,
        action=SAVED,
        subject=version,
        summary=f"Saved {version} ({version.summary})",
        details={"files": [[file.name, file.sha256] for file in files], "seal": seal_of(version)},
    )
    events.on_new_version.announce(version)
    return version
