from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from portal.files.prepared import KIND_PREFIX, finished_file, is_kept
from portal.jobs.models import Job
from portal.jobs.selectors import jobs_of
from portal.utilities.access import MEMBERS, UtilityRequest, allow


def _own_job(request: UtilityRequest, pk: int) -> Job:
    """The job that makes a file, if this person asked for it.

    Nobody else may have it, since it was their role that the first route checked.
    """
    return get_object_or_404(jobs_of(request.utility), pk=pk, actor=request.user, kind__startswith=KIND_PREFIX)


@allow(*MEMBERS)
@require_safe
def prepared_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    job = _own_job(request, pk)
    address = reverse("files:prepared_file", args=[slug, pk]) if is_kept(job) else ""
    response = render(request, "files/prepared.html", {"title": "Your download", "job": job, "address": address})
    if address:
        response["Refresh"] = f"0; url={address}"
    return response


@allow(*MEMBERS)
@require_safe
def prepared_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    return finished_file(_own_job(request, pk))
