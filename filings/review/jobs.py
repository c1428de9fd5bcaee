from calculations.runs.models import Run
from filings.review.movement import EXPLAIN, work_out
from portal.jobs import Job, handler


@handler(EXPLAIN)
def explain(job: Job, run: int, earlier: int) -> None:
    work_out(run=Run.objects.get(pk=run), earlier=Run.objects.get(pk=earlier))
