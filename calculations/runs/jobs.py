from calculations.runs import exports
from calculations.runs.models import Run
from calculations.runs.services import COMPUTE, compute_run
from portal.files.archives import zipped
from portal.files.prepared import file_maker
from portal.jobs import Job, handler

CASE_FOLDER, WORKPAPER = "runs.case_folder", "runs.workpaper"


@handler(COMPUTE)
def compute(job: Job) -> None:
    compute_run(run=Run.objects.get(job=job))


@file_maker(CASE_FOLDER)
def case_folder(job: Job, run: int) -> bytes:
    return zipped(exports.case_folder(Run.objects.get(pk=run, utility=job.utility)))


@file_maker(WORKPAPER)
def workpaper(job: Job, run: int) -> bytes:
    return exports.workpaper(Run.objects.get(pk=run, utility=job.utility))
