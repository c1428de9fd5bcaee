"""One attempt at a job: claim it, hold the lease while it runs, and record how it ended."""

import logging
import signal
import threading
import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import Any

from django.db import Error as DatabaseFault
from django.db import connection
from django.db.models import F, QuerySet

from portal import clock
from portal.jobs.models import Job, lease
from portal.jobs.registry import TryAgain, handlers
from portal.operations import logs
from portal.operations.children import start_child
from portal.outages import DISK_FULL, give_up_reserve, is_for_want_of_room, keep_reserve
from portal.refusal import Refusal

logger = logging.getLogger(__name__)
OUT_OF_MEMORY = (
    "This work was cut off, most likely because it needs more memory than the server has free. Other work goes on. "
    "Send the data in smaller parts, or give the server more memory and press Retry."
)
_ORDINARY_ENDS = (0, 1, -signal.SIGTERM, -signal.SIGINT)
# After that, its lease runs out, and it is taken up when there is room.
_SECONDS_TO_FIND_ROOM = 300
_one_apart = threading.Lock()


def attempt(job_id: int, *, inline: bool = False) -> bool:
    """Run the job if it is due and nobody has it. A second delivery finds nothing to claim, and gives False."""
    claim = uuid.uuid4().hex
    if (
        not due_jobs()
        .filter(pk=job_id)
        .update(
            state=Job.State.RUNNING,
            claim=claim,
            attempts=F("attempts") + 1,
            leased_until=clock.now() + lease(),
            percent=0,
            progress_text="",
        )
    ):
        return False
    job = Job.objects.select_related("utility", "actor").get(pk=job_id)
    job.claim = claim
    keep_reserve()
    with nullcontext() if inline else _lease_held(job):
        if job.runs_apart and not inline:
            _carry_out_apart(job)
        else:
            carry_out(job, raising=inline)
    return True


def carry_out(job: Job, *, raising: bool = False) -> None:
    """Run a claimed job in this process, and record how it ended."""
    about = {"job": job.pk, "kind": job.kind, "attempt": job.attempts}
    with logs.following(job.request_id):
        logger.info("job started", extra=about)
        try:
            if job.kind not in handlers():
                raise Refusal(f"This version of Rateleaf does not know work of the kind {job.kind}.")
            handlers()[job.kind].run(job, **job.arguments)
        except Refusal as refusal:
            logger.info("job refused", extra=about)
            _stop(job, str(refusal))
        except TryAgain as fault:
            logger.info("job put off", extra=about)
            put_off_or_stop(job, str(fault), least_wait=fault.wait)
        except Exception as fault:
            logger.exception("job failed", extra=about)
            if isinstance(fault, MemoryError):
                _stop(job, OUT_OF_MEMORY)
            elif is_for_want_of_room(fault):
                _stop(job, DISK_FULL)
            else:
                put_off_or_stop(job, logs.without_secrets(f"{type(fault).__name__}: {fault}")[:1000])
            if raising:
                raise
        else:
            _release(job, state=Job.State.DONE, percent=100, cause="", finished_at=clock.now())
            logger.info("job done", extra=about)


def _carry_out_apart(job: Job) -> None:
    """Run a job in a process of its own.

    One such job runs at a time, so that if its process dies, it was this job that wanted the memory.
    """
    with _one_apart, start_child("manage", "run_job", job.pk, job.claim, log_suffix="-job") as process:
        status = process.wait()
    if status in _ORDINARY_ENDS:
        put_off_or_stop(job, "The worker stopped before it finished.")  # Nothing, if it recorded an outcome.
    else:
        logger.error("The job's own process ended with status %s", status, extra={"job": job.pk, "kind": job.kind})
        _stop(job, OUT_OF_MEMORY)


def run_pending(leaving: Collection[str] = ()) -> int:
    """Run every due job here and now, and those that they queue, but for the kinds in `leaving`.

    Unexpected exceptions reach the caller.
    """
    count = 0
    while (job_id := due_jobs().exclude(kind__in=leaving).values_list("pk", flat=True).first()) is not None:
        count += attempt(job_id, inline=True)
    return count


def due_jobs() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.QUEUED, due_at__lte=clock.now()).order_by("pk")


def put_off_or_stop(job: Job, cause: str, *, at_once: bool = False, least_wait: timedelta = timedelta()) -> None:
    kind = handlers().get(job.kind)
    if kind is None or job.attempts >= kind.most_attempts:
        _stop(job, cause)
    else:
        due_at = clock.now() if at_once else clock.now() + max(kind.waits[job.attempts - 1], least_wait)
        _release(job, state=Job.State.QUEUED, cause=_storable(cause), due_at=due_at, sent_at=None)


def _stop(job: Job, cause: str) -> None:
    _release(job, state=Job.State.FAILED, cause=_storable(cause), finished_at=clock.now())


def _storable(text: str) -> str:
    """The text without what a database would refuse.

    A cause may quote a user's file, and PostgreSQL stores neither NUL nor half a surrogate pair.
    """
    return text.replace("\0", "").encode(errors="replace").decode()


def _release(job: Job, **outcome: Any) -> None:
    outcome.update(claim="", leased_until=None, progress_text="")
    for tries_left in reversed(range(_SECONDS_TO_FIND_ROOM)):
        try:
            _still_ours(job).update(**outcome)
            return
        except DatabaseFault as fault:
            if not (tries_left and is_for_want_of_room(fault)):
                raise
        if job.utility_id:  # The reserve is for work that somebody is watching.
            give_up_reserve()
        time.sleep(1)


def _still_ours(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, claim=job.claim)


@contextmanager
def _lease_held(job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        interval, began = lease().total_seconds() / 5, time.monotonic()
        # Timed from the last renewal's start: one that waited for a lock wrote a date that is already old.
        while not finished.wait(began + interval - time.monotonic()):
            began = time.monotonic()
            try:
                _still_ours(job).update(leased_until=clock.now() + lease())
            except DatabaseFault:
                logger.warning("The lease could not be renewed", extra={"job": job.pk})
            finally:
                connection.close()

    threading.Thread(target=renew, name=f"lease-{job.pk}", daemon=True).start()
    try:
        yield
    finally:
        finished.set()
