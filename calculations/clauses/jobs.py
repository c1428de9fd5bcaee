from calculations.clauses.effects import WORK_OUT, work_out
from calculations.clauses.models import Effect
from portal.jobs import Job, handler


@handler(WORK_OUT)
def work_out_effect(job: Job) -> None:
    work_out(Effect.objects.select_related("change__utility", "job").get(job=job))
