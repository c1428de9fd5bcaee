"""A plan becomes a version: rows are written first, with no lock, and one short transaction makes them count."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl
from django.db.models import Max

from calculations.engine.datasets import Dataset
from calculations.engine.tables import REF
from calculations.inputs import events, frames
from calculations.inputs.attached_rows import carry_attachments
from calculations.inputs.batches import refuse_if_lapsed, start_batch
from calculations.inputs.frames import PARTITION
from calculations.inputs.models import Authorship, DatasetVersion, Original, Slice, SliceProfile
from calculations.inputs.plans import Plan
from calculations.inputs.profiles import WHOLE, profiles_of
from calculations.inputs.resources import RowResource
from calculations.inputs.selectors import standing_flags
from calculations.inputs.storage import RunningDigest, digest_of, seal_of
from calculations.reading.progress import Progress, share_of, unwatched
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.files.services import store
from portal.utilities.models import User

SAVED = "dataset.version_saved"
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Staged:
    """Slices that lack only their version, whose id is also still missing from their contributors."""

    plan: Plan
    slices: Sequence[Slice]
    flags: list[dict[str, str]]
    profiles: Mapping[str, Any]
    standing_flags: Mapping[str, Any] = field(default_factory=dict)


def stage(plan: Plan, progress: Progress = unwatched) -> Staged:
    dataset, after = plan.dataset, plan.change.after
    before_holders, after_holders = _holders(plan.change.held), _holders(after)
    slices = {}
    for partition in plan.change.partitions:
        holders = after_holders.get(partition, set())
        if holders and partition in plan.slices:
            # Whoever took rows out has shaped the month for as long as any of the rest stay.
            holders |= set(plan.slices[partition].contributors) - before_holders.get(partition, set())
        if holders:
            holders.update(*(piece.contributors for piece in plan.restored if piece.partition == partition))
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
    return Staged(plan, list(slices.values()), plan.flags, plan.profiles, _standing_flags(plan))


def _holders(frame: pl.DataFrame) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for partition, ref in frame.select(PARTITION, REF).drop_nulls().unique().iter_rows():
        found.setdefault(partition, set()).add(frames.version_in(ref))
    return found


def _standing_flags(plan: Plan) -> dict[str, list[dict[str, Any]]]:
    """The flags that will stand, by partition: the new ones, and earlier ones whose rows stay.

    A ledger's month is judged anew as a whole.
    """
    dataset, after = plan.dataset, plan.change.after
    found: dict[str, list[dict[str, Any]]] = {}
    earlier = [] if dataset.ledger else [plan.slices[name] for name in plan.profiles if name in plan.slices]
    for piece, flags in standing_flags(earlier).items():
        for flag in flags:
            rows = after.filter((pl.col(PARTITION) == piece.partition) & pl.col(REF).is_in(flag["refs"]))
            if len(rows) and flag["series"] in (WHOLE, *profiles_of(dataset, rows).get(piece.partition, {})):
                found.setdefault(piece.partition, []).append(flag)
    if plan.flags:
        refs = dict(plan.judged.group_by(PARTITION).agg(pl.col(REF).unique()).iter_rows())
        for flag in plan.flags:
            found.setdefault(flag["partition"], []).append({**flag, "refs": refs[flag["partition"]]})
    return found


def _write_rows(dataset: Dataset, frame: pl.DataFrame, slices: Mapping[str, Slice], progress: Progress) -> None:
    """Store a frame's rows, a few at a time. As text, a million of them would fill the memory."""
    resource, batch, done = RowResource(dataset), start_batch(), 0
    places = frame.select(PARTITION).with_row_index().group_by(PARTITION).agg("index").sort(PARTITION)
    for partition, positions in zip(places[PARTITION], places["index"], strict=True):
        piece, digest = slices[partition], RunningDigest()
        for start in range(0, len(positions), _ROWS_AT_ONCE):
            contents = resource.contents(frame[positions.slice(start, _ROWS_AT_ONCE)])
            share = share_of(progress, done / len(frame), (done + len(contents)) / len(frame))
            resource.save_rows([partition] * len(contents), contents, share, batch)
            digest.add(contents)
            done += len(contents)
        piece.batch, piece.row_count, piece.digest = batch, len(positions), digest.value


def _write_parquet(dataset: Dataset, frame: pl.DataFrame, slices: Mapping[str, Slice], progress: Progress) -> None:
    for done, (partition, piece) in enumerate(slices.items()):
        rows = frame.filter(pl.col(PARTITION) == partition).drop(PARTITION)
        if rows.is_empty():
            continue
        piece.parquet = store(name=f"{dataset.name}-{partition}.parquet", content=frames.parquet(rows))
        piece.row_count, piece.digest = len(rows), piece.parquet.sha256
        progress(done / len(slices), f"Saving {dataset.words}…")


def commit(
    staged: Staged,
    *,
    actor: User,
    authors: Iterable[User] = (),
    files: Sequence[StoredFile] = (),
    notes: Sequence[str] = (),
    answers: Mapping[str, Any] | None = None,
) -> DatasetVersion:
    """Save a plan as a new version of its dataset.

    The caller holds the utility's lock, and has found the plan current since taking it.
    """
    plan = staged.plan
    refuse_if_lapsed({piece.batch for piece in staged.slices if piece.batch})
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
        SliceProfile(
            slice=piece, series=staged.profiles[piece.partition], flags=staged.standing_flags.get(piece.partition, [])
        )
        for piece in staged.slices
        if piece.partition in staged.profiles
    )
    carry_attachments(
        dataset=plan.dataset,
        earlier=[*plan.slices.values(), *plan.restored],
        rows=plan.change.after,
        later=staged.slices,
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
