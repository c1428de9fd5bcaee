from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from portal.jobs import selectors, services
from portal.jobs.models import Job
from portal.operations.outcomes import failing_reminders
from portal.ui.pagination import paginate
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def job_list(request: UtilityRequest, slug: str) -> HttpResponse:
    only_stopped = "stopped" in request.GET
    jobs = selectors.jobs_of(request.utility)
    context = {
        "title": "Background work",
        "page": paginate(request, jobs.filter(state=Job.State.FAILED) if only_stopped else jobs),
        "only_stopped": only_stopped,
        "failing_reminders": failing_reminders(request.utility),
        "workers": selectors.workers_alive(),
        "failing_schedules": selectors.failing_schedules() if request.user.is_superuser else [],
    }
    return render(request, "jobs/list.html", context)


@allow(*MEMBERS)
@require_safe
def progress(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    job = get_object_or_404(selectors.jobs_of(request.utility), pk=pk)
    if not request.htmx:
        return redirect("jobs:list", slug)
    if not job.is_open:
        # The page that waits knows what to show next.
        return HttpResponseClientRefresh()
    return render(request, "jobs/progress.html", {"job": job})


@allow(*EDITORS)
@require_POST
def retry(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    job = get_object_or_404(selectors.jobs_of(request.utility), pk=pk)
    services.retry(job=job, actor=request.user)
    messages.success(request, f"Started again: {job.title}")
    referrer = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(referrer, {request.get_host()}):
        return redirect(referrer)
    return redirect("jobs:list", slug)
