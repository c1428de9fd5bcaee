from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from calculations.engine.datasets import Dataset
from calculations.inputs.catalog import datasets_of
from calculations.inputs.models import Slice, Upload
from portal.jobs import Job
from portal.jobs.execution import attempt
from portal.utilities.access import UtilityRequest

SMALL_UPLOAD_BYTES = 512 * 1024
LARGE_MONTH_ROWS = 100_000


def dataset_or_404(request: UtilityRequest, name: str) -> Dataset:
    if dataset := datasets_of(request.utility).get(name):
        return dataset
    raise Http404


def query(request: UtilityRequest, name: str) -> str:
    """A query parameter. One that no database could hold matches nothing, like any other stray value."""
    return request.GET.get(name, "").replace("\0", "\ufffd")


def whole_number(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 16 else None


def return_address(request: UtilityRequest) -> str:
    address = query(request, "next")
    return address if address.startswith("/") and url_has_allowed_host_and_scheme(address, None) else ""


def onward(upload: Upload, *, then_return: bool = False) -> HttpResponse:
    """Redirect to the upload's page.

    A small upload's job is done here and now, unless a worker has already taken it.
    """
    if upload.working and upload.job_id and _is_small(upload):
        attempt(upload.job_id)
    return redirect(reverse("inputs:review", args=[upload.utility.slug, upload.pk]) + "?confirmed" * then_return)


def _is_small(upload: Upload) -> bool:
    """Whether the files are small, and so is every month that they could be set against."""
    if sum(file.size for file in upload.files.all()) > SMALL_UPLOAD_BYTES:
        return False
    large = Slice.objects.filter(utility=upload.utility_id, row_count__gt=LARGE_MONTH_ROWS)
    names = {upload.dataset, *upload.placed.values()} - {""}
    return not (large.filter(dataset__in=names) if names else large).exists()


def slice_or_404(request: UtilityRequest, pk: int) -> Slice:
    return get_object_or_404(Slice.objects.select_related("version", "utility"), utility=request.utility, pk=pk)


def ticked_positions(request: UtilityRequest) -> list[int]:
    return [number for text in request.GET.getlist("position") if (number := whole_number(text)) is not None]


def watch(request: UtilityRequest, dataset: str, job: Job) -> HttpResponse:
    """Redirect to the dataset's page, which shows the job's progress and then what it did."""
    return redirect(reverse("inputs:dataset", args=[request.utility.slug, dataset], query={"job": job.pk}))
