"""Queues a batch of jobs at once, and times the running workers until all are done."""

import json
import sys
import time

import tests.benchmarks.inside.timing  # noqa: F401

# isort: split
from django.db import transaction

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.runs.services import start_run
from filings.billcheck.models import BillCheck
from filings.billcheck.services import check_again
from portal.jobs import Job
from portal.jobs.models import Worker
from tests.waiting import wait_for

PATIENCE_SECONDS = 1800


def finished(start, count):
    with transaction.atomic():
        started = [start() for _ in range(count)]
        began = time.perf_counter()
    jobs = Job.objects.filter(pk__in=[each.job_id for each in started])
    wait_for(lambda: not jobs.filter(state__in=[Job.State.QUEUED, Job.State.RUNNING]).exists(), PATIENCE_SECONDS)
    seconds = time.perf_counter() - began
    for each in started:
        done = type(each).objects.get(pk=each.pk)
        assert done.succeeded if hasattr(done, "succeeded") else done.report, done.job.cause
    return seconds


def run():
    mpc = mechanisms.get("mpc")
    return start_run(utility=first.utility, actor=first.uploader, mechanism=mpc, period=Month(2025, 4))


def check():
    return check_again(check=first, actor=first.uploader)


count, workers = map(int, sys.argv[1:])
first = BillCheck.objects.latest("pk")
wait_for(lambda: Worker.objects.count() >= workers)
for start in (run, check):
    finished(start, min(count, 4 * workers))  # So that each worker has its code loaded.
print(json.dumps({"answer": {"runs": finished(run, count), "checks": finished(check, count)}}))
