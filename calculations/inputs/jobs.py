import time
from datetime import timedelta
from typing import IO

from calculations.inputs.batches import sweep_abandoned_rows
from calculations.inputs.confirming import save_upload
from calculations.inputs.exporting import EXPORT, exported
from calculations.inputs.models import DatasetVersion, Slice
from calculations.inputs.previewing import preview_upload
from calculations.inputs.services import REMOVE, remove_rows
from calculations.inputs.taking_back import TAKE_BACK, take_back
from calculations.inputs.uploads import READ, SAVE
from calculations.reading.progress import Progress
from portal.files.prepared import file_maker
from portal.jobs import Job, handler, periodic, report_progress

_PERCENT_A_STEP, _SECONDS_A_STEP = 5, 0.5


@handler(READ)
def read(job: Job, upload: int, revision: int) -> None:
    preview_upload(upload_id=upload, revision=revision, progress=progress_of(job))


@handler(SAVE)
def save(job: Job, upload: int, revision: int) -> None:
    save_upload(upload_id=upload, revision=revision, progress=progress_of(job))


@handler(REMOVE)
def remove(job: Job, piece: int, reason: str, positions: list[int] | None, series: str | None) -> None:
    assert job.actor
    found = Slice.objects.get(pk=piece)
    remove_rows(actor=job.actor, piece=found, reason=reason, positions=positions, series=series)


@handler(TAKE_BACK)
def undo(job: Job, version: int, reason: str) -> None:
    assert job.actor
    found = DatasetVersion.objects.get(pk=version)
    take_back(actor=job.actor, version=found, reason=reason, progress=progress_of(job))


@file_maker(EXPORT)
def export(job: Job, slices: list[int], ending: str) -> bytes | IO[bytes]:
    found = sorted(Slice.objects.in_bulk(slices).values(), key=lambda piece: piece.partition)
    return exported(found[0].version.declaration, found, ending, progress_of(job))


@periodic(every=timedelta(days=1))
def remove_abandoned_rows() -> None:
    sweep_abandoned_rows()


def progress_of(job: Job) -> Progress:
    written_at = 0.0

    def report(fraction: float, text: str) -> None:
        nonlocal written_at
        # Each report is a write to the database.
        is_news = text != job.progress_text or time.monotonic() - written_at >= _SECONDS_A_STEP
        if (is_news and fraction * 100 >= job.percent + _PERCENT_A_STEP) or not job.progress_text:
            written_at = time.monotonic()
            report_progress(job, int(fraction * 100), text)

    return report
