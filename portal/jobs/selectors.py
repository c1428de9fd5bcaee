from django.db.models import Max, QuerySet

from portal import clock
from portal.jobs.models import Job, Worker, lease
from portal.utilities.models import Utility


def workers_alive() -> int:
    return Worker.objects.filter(seen_at__gte=clock.now() - lease()).count()


def jobs_of(utility: Utility) -> QuerySet[Job]:
    return Job.objects.filter(utility=utility).select_related("utility", "actor").order_by("-pk")


def failing_schedules() -> QuerySet[Job]:
    """Periodic work whose latest finished turn failed."""
    latest = Job.objects.filter(utility=None, finished_at__isnull=False).values("kind").annotate(last=Max("pk"))
    return Job.objects.filter(pk__in=latest.values("last"), state=Job.State.FAILED).order_by("kind")
