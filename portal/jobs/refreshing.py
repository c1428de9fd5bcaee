"""Jobs that bring a stored result up to date. Each reads things as they stand, so one that waits covers any change."""

from typing import Any

from portal.jobs.models import OPEN_STATES, Job
from portal.jobs.services import enqueue
from portal.outages import if_writable
from portal.utilities.models import Utility


def queue_refresh(*, kind: str, utility: Utility, title: str) -> None:
    """Queue a job that works something out afresh.

    For a listener, which holds the utility's lock. The handler must take that lock before it reads its inputs.
    """
    if not Job.objects.filter(kind=kind, utility=utility, state=Job.State.QUEUED, arguments={}).exists():
        enqueue(kind=kind, utility=utility, actor=None, title=title)


def refreshing_job(*, kind: str, utility: Utility, title: str, stamp: str, **arguments: Any) -> Job | None:
    """The job to show on a page whose stored result is out of date. None if the database takes no writes just now.

    `stamp` names the inputs, so that work which has failed on them is not started again at every visit.
    """
    jobs = Job.objects.filter(kind=kind, utility=utility).select_related("utility").order_by("pk")
    failed = jobs.filter(state=Job.State.FAILED, arguments__stamp=stamp)
    if found := jobs.filter(state__in=OPEN_STATES).last() or failed.last():
        return found
    with if_writable():
        return enqueue(kind=kind, utility=utility, actor=None, title=title, arguments={"stamp": stamp, **arguments})
    return None
