from calculations.runs.models import Run
from calculations.runs.services import COMPUTE, compute_run
from portal.jobs import Job, handler


@handler(COMPUTE)
def compute(job: Job) -> None:
    compute_run(run=Run.objects.get(job=job))
