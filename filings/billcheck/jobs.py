from calculations.inputs.jobs import progress_of
from filings.billcheck.running import run_check
from filings.billcheck.services import CHECK
from portal.jobs import Job, handler


@handler(CHECK)
def check_bills(job: Job, check: int) -> None:
    run_check(check_id=check, job_id=job.pk, progress=progress_of(job))
