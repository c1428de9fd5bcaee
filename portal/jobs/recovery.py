"""The rounds that every worker makes, so that whatever the database says is owed gets done."""

import logging
import os
import socket
import threading
import time
from datetime import timedelta

from django.db import connection, transaction
from django.db.models import Q

from portal import clock
from portal.jobs import broker
from portal.jobs.execution import due_jobs, put_off_or_stop
from portal.jobs.models import OPEN_STATES, Job, Schedule, Worker, lease
from portal.jobs.registry import handlers
from portal.jobs.services import enqueue

logger = logging.getLogger(__name__)
MOST_MESSAGES_A_ROUND = 200


def take_up_abandoned() -> None:
    abandoned = Job.objects.filter(state=Job.State.RUNNING, leased_until__lt=clock.now())
    for job_id in list(abandoned.values_list("pk", flat=True)):
        with transaction.atomic():
            # A locked row is in a live worker's transaction, which also keeps that worker from renewing its lease.
            if job := abandoned.select_for_update(skip_locked=True, no_key=True).filter(pk=job_id).first():
                logger.warning("job abandoned", extra={"job": job.pk, "kind": job.kind})
                # Any of the dead worker's jobs may have been what exhausted its memory.
                Job.objects.filter(pk=job.pk).update(runs_apart=True)
                put_off_or_stop(job, "The worker stopped before it finished.", at_once=True)


def send_unclaimed() -> None:
    """Announce jobs that have fallen due, and again those whose message seems lost."""
    now = clock.now()
    unclaimed = due_jobs().filter(Q(sent_at=None) | Q(sent_at__lt=now - lease()))
    for job_id in list(unclaimed.values_list("pk", flat=True)[:MOST_MESSAGES_A_ROUND]):
        if unclaimed.filter(pk=job_id).update(sent_at=now) and not broker.wake_worker(job_id):
            return


def queue_periodic() -> None:
    now = clock.now()
    due_dates = dict(Schedule.objects.values_list("kind", "due_at"))
    for kind, work in handlers().items():
        if work.every is None or due_dates.get(kind, now) > now:
            continue
        with transaction.atomic():
            Schedule.objects.get_or_create(kind=kind, defaults={"due_at": now})
            ours = Schedule.objects.filter(kind=kind, due_at__lte=now).update(due_at=now + work.every)
            if ours and not Job.objects.filter(kind=kind, state__in=OPEN_STATES).exists():
                enqueue(kind=kind, utility=None, actor=None, title=kind)


class Rounds(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="rounds", daemon=True)
        self.worker_name = f"{socket.gethostname()}:{os.getpid()}"
        self.stopping = threading.Event()
        self.last_beat = self.in_touch_since = -float("inf")

    def run(self) -> None:
        pause = min(1, lease().total_seconds() / 10)
        while not self.stopping.is_set():
            try:
                self.make_round()
            except Exception:
                logger.exception("A round failed; the next one makes up for it")
                connection.close()
                self.stopping.wait(5 * pause)
            self.stopping.wait(pause)
        Worker.objects.filter(name=self.worker_name).delete()
        connection.close()

    def make_round(self) -> None:
        term = lease() / timedelta(seconds=1)
        if time.monotonic() - self.last_beat > term / 6:
            Worker.objects.update_or_create(name=self.worker_name, defaults={"seen_at": clock.now()})
            if time.monotonic() - self.last_beat > term / 2:
                self.in_touch_since = time.monotonic()
            self.last_beat = time.monotonic()
        # What kept this worker from the database (on SQLite, a long import) kept others from renewing leases too.
        if time.monotonic() - self.in_touch_since > term / 3:
            take_up_abandoned()
        queue_periodic()
        send_unclaimed()

    def stop(self) -> None:
        self.stopping.set()
        if self.is_alive():
            self.join(timeout=3)
