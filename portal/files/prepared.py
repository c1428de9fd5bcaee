"""Prepared downloads: files that grow with the data, so a worker makes them while a page shows its progress.

An app declares the maker in its `jobs.py`, and its view returns `prepared_download(...)`:

    @file_maker("runs.workpaper")
    def workpaper(job: Job, run: int) -> bytes: ...
"""

import io
import time
import uuid
from collections.abc import Callable
from contextlib import closing
from datetime import timedelta
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import OperationalError, connection
from django.http import HttpResponseBase
from django.shortcuts import redirect

from portal import clock
from portal.files.responses import download
from portal.jobs.models import OPEN_STATES, Job
from portal.jobs.registry import handler, handlers
from portal.jobs.selectors import workers_alive
from portal.jobs.services import enqueue, report_progress
from portal.outages import disk_is_full
from portal.refusal import Refusal
from portal.utilities.access import UtilityRequest

Maker = Callable[..., bytes | IO[bytes]]
KIND_PREFIX = "download."
KEPT_FOR = timedelta(days=1)
# A file that is ready this soon is sent as the answer to the click, with no page between.
SECONDS_BEFORE_PAGE = 2.0
# With the queue down or every worker busy, a program is not kept waiting for the work to begin.
_SECONDS_TO_BEGIN = 30.0
_FOLDER = "prepared"
_makers: dict[str, Maker] = {}


def file_maker(kind: str) -> Callable[[Maker], Maker]:
    """Declare `f(job, **arguments)`, which gives a file's bytes or an open file. It may call `report_progress`."""

    def register(make: Maker) -> Maker:
        @handler(KIND_PREFIX + kind)
        def prepare(job: Job, name: str, key: str, arguments: dict[str, Any]) -> None:
            report_progress(job, 0, "Making the file…")
            made = make(job, **arguments)
            with closing(io.BytesIO(made) if isinstance(made, bytes) else made) as content:
                default_storage.delete(_stored_name(job))
                default_storage.save(_stored_name(job), File(content, name=name))

        _makers[kind] = make
        return make

    return register


def prepared_download(request: UtilityRequest, kind: str, *, name: str, **arguments: Any) -> HttpResponseBase:
    """The file, or for a browser that would have to wait, the page that shows its progress.

    A program is kept waiting and always gets the file. When no worker can make it, this process does.
    """
    from_browser = "text/html" in request.headers.get("Accept", "") and "Mozilla" in request.headers.get(
        "User-Agent", ""
    )
    # Inside a transaction, no worker could see the job that this would wait for.
    by_worker = (from_browser or (workers_alive() and not connection.in_atomic_block)) and not disk_is_full()
    job = _job_for(request, kind, name, arguments) if by_worker else None
    if job is not None:
        _wait_for(job, SECONDS_BEFORE_PAGE if from_browser else float("inf"))
        if job.is_done:
            return finished_file(job)
        if from_browser:
            return redirect("files:prepared", request.utility.slug, job.pk)
        if job.has_failed:
            raise Refusal(job.cause)
    handlers()
    made = _makers[kind](Job(utility=request.utility, actor=request.user), **arguments)
    if not isinstance(made, bytes):
        made.seek(0)
    return download(made, name=name)


def is_kept(job: Job) -> bool:
    return job.is_done and default_storage.exists(_stored_name(job))


def finished_file(job: Job) -> HttpResponseBase:
    if not is_kept(job):
        raise Refusal("This file is not ready, or is no longer kept. Ask for it again on the page that offers it.")
    return download(default_storage.open(_stored_name(job), "rb"), name=job.arguments["name"])


def remove_old_files() -> None:
    try:
        _, names = default_storage.listdir(_FOLDER)
    except FileNotFoundError:
        return
    for name in names:
        if clock.now() - default_storage.get_modified_time(f"{_FOLDER}/{name}") > KEPT_FOR:
            default_storage.delete(f"{_FOLDER}/{name}")


def _job_for(request: UtilityRequest, kind: str, name: str, arguments: dict[str, Any]) -> Job | None:
    """The job already under way for a second click, or else a new one. None if the database takes no writes."""
    owner = {"kind": KIND_PREFIX + kind, "utility": request.utility, "actor": request.user}
    for job in Job.objects.filter(state__in=OPEN_STATES, **owner):
        if job.arguments["arguments"] == arguments:
            return job
    try:
        return enqueue(
            kind=KIND_PREFIX + kind,
            utility=request.utility,
            actor=request.user,
            title=f"Preparing {name}",
            arguments={"name": name, "key": uuid.uuid4().hex, "arguments": arguments},
        )
    except OperationalError:
        return None


def _wait_for(job: Job, seconds: float) -> None:
    began = time.monotonic()
    while job.is_open and (waited := time.monotonic() - began) < seconds and workers_alive():
        if job.state == Job.State.QUEUED and waited > _SECONDS_TO_BEGIN:
            return
        time.sleep(0.1)
        job.refresh_from_db(fields=["state", "cause"])


def _stored_name(job: Job) -> str:
    return f"{_FOLDER}/{job.arguments['key']}"
