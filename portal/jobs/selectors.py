from portal import clock
from portal.jobs.models import Worker, lease


def workers_alive() -> int:
    return Worker.objects.filter(seen_at__gte=clock.now() - lease()).count()
