from datetime import timedelta
from typing import Any

from django.db import transaction

from portal import clock
from portal.audit.services import record
from portal.jobs import broker
from portal.jobs.models import Job
from portal.operations.logs import request_id
from portal.refusal import Refusal
from portal.utilities.access import EDITORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


def enqueue(
    *,
    kind: str,
    utility: Utility | None,
    actor: User | None,
    title: str,
    arguments: dict[str, Any] | None = None,
    delay: timedelta | None = None,
) -> Job:
    """Record work as owed, in the caller's transaction. A worker hears of it only once that commits."""
    job = Job.objects.create(
        kind=kind,
        utility=utility,
        actor=actor,
        title=title,
        arguments=arguments or {},
        request_id=request_id.get(),
        due_at=clock.now() + (delay or timedelta()),
        sent_at=None if delay else clock.now(),
    )
    if not delay:
        _announce_on_commit(job)
    return job


def _announce_on_commit(job: Job) -> None:
    # The job is safe by then, so no fault here may turn the caller's success into an error.
    transaction.on_commit(lambda: broker.wake_worker(job.pk), robust=True)


def report_progress(job: Job, percent: int, text: str = "") -> None:
    """Pages see this at once, unless it is called inside a transaction."""
    job.percent, job.progress_text = max(0, min(100, int(percent))), text
    Job.objects.filter(pk=job.pk, claim=job.claim).update(percent=job.percent, progress_text=text)


@transaction.atomic
def retry(*, job: Job, actor: User) -> None:
    if job.utility is None:
        raise Refusal("Scheduled work runs again by itself.")
    lock_utility(job.utility)
    require_role(utility=job.utility, actor=actor, roles=EDITORS)
    now = clock.now()
    if not Job.objects.filter(pk=job.pk, state=Job.State.FAILED).update(
        state=Job.State.QUEUED,
        attempts=0,
        cause="",
        due_at=now,
        sent_at=now,
        finished_at=None,
        request_id=request_id.get(),
    ):
        raise Refusal("This work has already been started again.")
    record(
        utility=job.utility,
        actor=actor,
        action="job.retried",
        subject=job,
        summary=f"Started again: {job.title}",
        details={"cause": job.cause},
    )
    _announce_on_commit(job)
