"""The worker's first job: find each file's dataset, read it, and work out what it would change."""

from dataclasses import asdict
from typing import Any

import polars as pl
from django.db import transaction

from calculations.inputs import frames
from calculations.inputs.answers import answers_for
from calculations.inputs.catalog import known_codes
from calculations.inputs.doubts import Doubts
from calculations.inputs.models import Part, Upload
from calculations.inputs.placing import holds_in, place_files
from calculations.inputs.plans import Plan, plan_correction, plan_import
from calculations.inputs.previews import preview_of
from calculations.inputs.ranges import refuse_impossible
from calculations.inputs.reconciling import as_read, reconciliation
from calculations.reading import NeedsAnswers, ReadOptions, Source, Tally, Unreadable
from calculations.reading.progress import Progress, share_of
from portal.audit.digests import digest_of
from portal.files.services import store
from portal.utilities.locking import lock_utility

_READING_SHARE = 0.8


def awaiting(upload_id: int, revision: int, state: Upload.State) -> Upload | None:
    """The upload, unless a job for this revision and state has been done or overtaken."""
    return Upload.objects.select_related("utility").filter(pk=upload_id, revision=revision, state=state).first()


def preview_upload(*, upload_id: int, revision: int, progress: Progress) -> None:
    if not (upload := awaiting(upload_id, revision, Upload.State.READING)):
        return
    placings = place_files(upload, progress)
    earlier = {part.dataset: part for part in upload.parts.all()}
    names = sorted(name for name in set(upload.placed.values()) if name and upload.files_of(name))
    parts = [earlier.get(name) or Part(upload=upload, dataset=name) for name in names]
    for done, part in enumerate(parts):
        set_aside = {question for question, kept in holds_in(part.answers).items() if kept is None}
        part.answers = {question: kept for question, kept in part.answers.items() if question not in set_aside}
        part.answers |= placings.get(part.dataset, {})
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
    if part.corrects:
        return plan_correction(part.corrects, rows)
    doubts = Doubts(part.decisions, part.upload.attended)
    return plan_import(part.upload.utility, part.declaration, rows, part.mode, doubts)


def _preview(part: Part, progress: Progress) -> None:
    files = part.upload.files_of(part.dataset)
    answers, known = answers_for(part), known_codes(part.upload.utility, part.declaration)
    read_with = digest_of([[file.pk for file in files], answers.kept, known])
    rows, read = None, part.preview.get("as_read", {})
    if read_with != part.read_with:
        part.read_with, part.rows, part.problems, part.questions, part.notes = read_with, None, [], [], []
        tally = Tally(part.declaration)
        try:
            rows, part.notes = frames.read(
                part.declaration,
                [Source(file.name, file.read()) for file in files],
                options=ReadOptions(answers, known, thorough=part.upload.attended),
                progress=share_of(progress, 0, _READING_SHARE),
                tally=tally,
            )
        except NeedsAnswers as asked:
            part.questions = [asdict(question) for question in asked.questions]
        except Unreadable as unreadable:
            part.problems = grouped_problems(unreadable)
        else:
            part.rows = store(name=f"{part.dataset}-as-read.parquet", content=frames.parquet(rows))
        part.answers_used, read = {**holds_in(part.answers), **answers.used}, as_read(tally)
    progress(_READING_SHARE, f"Comparing with the {part.declaration.words} already held…")
    part.preview = {}
    if part.rows:
        plan = plan_of(part, rows)
        try:
            refuse_impossible(plan)
        except Unreadable as unreadable:
            part.read_with, part.rows, part.problems = "", None, grouped_problems(unreadable)
        else:
            part.preview = preview_of(plan)
            part.preview |= {"as_read": read, "reconciliation": reconciliation(read, plan)}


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
