from datetime import timedelta

from calculations.inputs.batches import sweep_abandoned_rows
from calculations.inputs.confirming import save_upload
from calculations.inputs.previewing import preview_upload
from calculations.inputs.uploads import READ, SAVE
from calculations.reading.progress import Progress
from portal.jobs import Job, handler, periodic, report_progress

_PERCENT_A_STEP = 5


@handler(READ)
def read(job: Job, upload: int, revision: int) -> None:
    preview_upload(upload_id=upload, revision=revision, progress=progress_of(job))


@handler(SAVE)
def save(job: Job, upload: int, revision: int) -> None:
    save_upload(upload_id=upload, revision=revision, progress=progress_of(job))


@periodic(every=timedelta(days=1))
def remove_abandoned_rows() -> None:
    sweep_abandoned_rows()


def progress_of(job: Job) -> Progress:
    def report(fraction: float, text: str) -> None:
        # Each report is a write to the database.
        if fraction * 100 >= job.percent + _PERCENT_A_STEP or not job.progress_text:
            report_progress(job, int(fraction * 100), text)

    return report
