from filings.parallel.models import ParallelRun
from filings.parallel.services import COMPARE, compare_months
from portal.jobs import Job, handler


@handler(COMPARE)
def compare(job: Job) -> None:
    compare_months(run=ParallelRun.objects.get(job=job))
