from datetime import timedelta

from django.contrib.sessions.models import Session

from portal import clock
from portal.jobs import periodic
from portal.jobs.models import Job, Worker


@periodic(every=timedelta(days=1))
def forget_old_housekeeping() -> None:
    a_week_ago = clock.now() - timedelta(days=7)
    Job.objects.filter(utility=None, finished_at__lt=a_week_ago).delete()
    Worker.objects.filter(seen_at__lt=a_week_ago).delete()


@periodic(every=timedelta(days=1))
def forget_expired_sign_ins() -> None:
    Session.objects.filter(expire_date__lt=clock.now()).delete()
