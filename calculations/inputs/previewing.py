"""The worker's first job: find each file's dataset, read it, and work out what it would change."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any

import polars as pl
from django.db import transaction

from calculations.engine.datasets import Dataset
from calculations.inputs import frames
from calculations.inputs.answers import answers_for
from calculations.inputs.catalog import datasets_of, known_codes
from calculations.inputs.models import Part, Upload
from calculations.inputs.plans import Plan, plan_import
from calculations.inputs.previews import preview_of
from calculations.inputs.ranges import refuse_impossible
from calculations.reading import NeedsAnswers, ReadOptions, Source, Unreadable, recognise
from calculations.reading.progress import Progress, share_of
from portal.audit.digests import digest_of
from portal.codes import code_key
from portal.files.services import store
from portal.utilities.locking import lock_utility

_READING_SHARE = 0.8


def awaiting(upload_id: int, revision: int, state: Upload.State) -> Upload | None:
    """The upload, unless a job for this revision and state has been done or overtaken."""
    return Upload.objects.select_related("utility").filter(pk=upload_id, revision=revision, state=state).first()


def preview_upload(*, upload_id: int, revision: int, progress: Progress) -> None:
    if not (upload := awaiting(upload_id, revision, Upload.State.READING)):
        return
    _place_files(upload, progress)
    earlier = {part.dataset: part for part in upload.parts.all()}
    names = sorted(name for name in set(upload.placed.values()) if name and upload.files_of(name))
    parts = [earlier.get(name) or Part(upload=upload, dataset=name) for name in names]
    for done, part in enumerate(parts):
        _preview(part, share_of(progress, done / len(parts), (done + 1) / len(parts)))
    with transaction.atomic():
        lock_utility(upload.utility)
        if awaiting(upload_id, revision, Upload.State.READING):
            upload.parts.exclude(dataset__in=names).delete()
            for part in parts:
                part.save()
            upload.state = Upload.State.REVIEW
            upload.save(update_fields=["state", "placed", "unplaced"])


def plan_of(part: Part, rows: pl.DataFrame | None = None) -> Plan:
    if rows is None:
        assert part.rows
        rows = pl.read_parquet(part.rows.read())
    return plan_import(part.upload.utility, part.declaration, rows, part.mode)


def _place_files(upload: Upload, progress: Progress) -> None:
    datasets = datasets_of(upload.utility)
    upload.unplaced = {}
    for file in upload.files.all():
        if str(file.pk) not in upload.placed:
            progress(0, f"Looking at {file.name}…")
            likely = _likely_datasets(Source(file.name, file.read()), datasets)
            if len(likely) == 1:
                upload.placed[str(file.pk)] = likely[0]
            else:
                upload.unplaced[str(file.pk)] = likely


def _likely_datasets(source: Source, datasets: Mapping[str, Dataset]) -> list[str]:
    """By its columns; where those fit several datasets or none, by its name."""
    likely = [dataset.name for dataset in recognise(source, datasets.values())]
    stem = code_key(PurePosixPath(source.name).stem)
    return [name for name in likely or datasets if stem.startswith(code_key(name))] or likely


def _preview(part: Part, progress: Progress) -> None:
    files = part.upload.files_of(part.dataset)
    answers, known = answers_for(part), known_codes(part.upload.utility, part.declaration)
    read_with = digest_of([[file.pk for file in files], answers.kept, known])
    rows = None
    if read_with != part.read_with:
        part.read_with, part.rows, part.problems, part.questions, part.notes = read_with, None, [], [], []
        try:
            rows, part.notes = frames.read(
                part.declaration,
                [Source(file.name, file.read()) for file in files],
                options=ReadOptions(answers, known),
                progress=share_of(progress, 0, _READING_SHARE),
            )
        except NeedsAnswers as asked:
            part.questions = [asdict(question) for question in asked.questions]
        except Unreadable as unreadable:
            part.problems = grouped_problems(unreadable)
        else:
            part.rows = store(name=f"{part.dataset}-as-read.parquet", content=frames.parquet(rows))
        part.answers_used = answers.used
    progress(_READING_SHARE, f"Comparing with the {part.declaration.title.lower()} already held…")
    part.preview = {}
    if part.rows:
        plan = plan_of(part, rows)
        try:
            refuse_impossible(plan)
        except Unreadable as unreadable:
            part.read_with, part.rows, part.problems = "", None, grouped_problems(unreadable)
        else:
            part.preview = preview_of(plan)


def grouped_problems(unreadable: Unreadable) -> list[dict[str, Any]]:
    return [
        {
            "kind": kind.value,
            "count": unreadable.counts[kind],
            "not_shown": unreadable.counts[kind] - len(problems),
            "problems": [{**asdict(problem), "place": problem.place} for problem in problems],
        }
        for kind, problems in unreadable.by_kind.items()
    ]
