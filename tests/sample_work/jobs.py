import os
import signal
import time
from datetime import timedelta
from pathlib import Path

from django.db import transaction

from portal.audit.services import record
from portal.files.services import store
from portal.jobs import TryAgain, handler, periodic, report_progress
from portal.utilities.locking import lock_utility


def _effect(job):
    """Deliberately not idempotent, so that a second run would show."""
    record(utility=job.utility, actor=None, action="sample.done", summary=job.title, details={"pid": os.getpid()})


def _wait_at(gate):
    Path(f"{gate}.reached").touch()
    while not Path(gate).exists():
        time.sleep(0.05)


@handler("sample.quick")
def quick(job):
    _effect(job)


@handler("sample.gated")
def gated(job, gate):
    report_progress(job, 40, "Reading rows")
    _wait_at(gate)
    _effect(job)


@handler("sample.writing")
def writing(job, gate):
    """Stops in the middle of its transaction, as a large import does."""
    with transaction.atomic():
        lock_utility(job.utility)
        report_progress(job, 60, "Saving rows")
        _effect(job)
        _wait_at(gate)


@handler("sample.storing", waits=())
def storing(job, size):
    with transaction.atomic():
        _effect(job)
        store(name=job.title, content=os.urandom(size))


@handler("sample.swelling", waits=())
def swelling(job, size, gate=None):
    if gate:
        _wait_at(gate)
    with transaction.atomic():
        _effect(job)
        record(utility=job.utility, actor=None, action="sample.rows", summary="Rows", details={"rows": "x" * size})


@handler("sample.greedy")
def greedy(job, gate):
    """Dies as a process does when Linux has no more memory to give."""
    _wait_at(gate)
    os.kill(os.getpid(), signal.SIGKILL)


@handler("sample.flaky", waits=(timedelta(seconds=0.1),))
def flaky(job, gate):
    if not Path(gate).exists():
        raise TryAgain("The receiver is down.")
    _effect(job)


@periodic(every=timedelta(hours=1))
def hourly():
    pass
