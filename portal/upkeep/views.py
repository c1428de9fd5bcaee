from django.db import Error as DatabaseFault
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from portal.jobs import broker
from portal.jobs.selectors import workers_alive
from portal.operations.models import Installation
from portal.outages import disk_is_full
from portal.utilities.access import public


@public
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Report whether this web process answers, its database has its tables, and its disk has room."""
    try:
        Installation.objects.exists()
    except DatabaseFault:
        return JsonResponse({"status": "database unavailable"}, status=503)
    if disk_is_full():
        return JsonResponse({"status": "disk full"}, status=503)
    return JsonResponse({"status": "ok"})


@public
@require_safe
@never_cache
def readyz(request: HttpRequest) -> JsonResponse:
    try:
        workers = workers_alive()
    except DatabaseFault:
        workers = None
    parts = {"database": workers is not None, "broker": broker.is_reachable(), "workers": workers}
    ready = all(parts.values())
    return JsonResponse({"ready": ready, **parts}, status=200 if ready else 503)
