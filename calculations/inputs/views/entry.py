"""The ways in: files, pasted cells, sample files and the typed form."""

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from calculations.inputs import catalog, overviews, samples
from calculations.inputs.forms import UploadForm
from calculations.inputs.uploads import start_upload
from calculations.inputs.views.grid import Grid
from calculations.inputs.views.shared import dataset_or_404, onward, return_address
from portal.ui.forms import form_methods, refusals_on
from portal.utilities.access import PREPARERS, UtilityRequest, allow


@allow(*PREPARERS)
@form_methods
def upload(request: UtilityRequest, slug: str, name: str = "") -> HttpResponse:
    """The page that takes files. For one dataset or, with no name, for any files at all."""
    dataset = dataset_or_404(request, name) if name else None
    datasets = [dataset] if dataset else list(catalog.datasets_of(request.utility).values())
    sample_files = samples.files_for(request.utility, datasets)
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    use_samples = "samples" in request.POST and sample_files
    if use_samples or form.is_valid():
        with refusals_on(form):
            started = start_upload(
                utility=request.utility,
                actor=request.user,
                files=sample_files if use_samples else form.chosen(),
                dataset=dataset,
                attended=True,
                return_to=return_address(request),
            )
            return onward(started)
    context = {
        "title": f"Upload {dataset.words}" if dataset else "Upload files",
        "dataset": dataset,
        "datasets": datasets,
        "form": form,
        "samples": sample_files,
        "back": return_address(request),
        "waiting": overviews.waiting_uploads(request.utility),
    }
    return render(request, "inputs/upload.html", context)


@allow(*PREPARERS)
@form_methods
def type_rows(request: UtilityRequest, slug: str, name: str) -> HttpResponse:
    """The grid. `?month=` chooses the month, `?upload=` edits a preview, and `?afresh` sets waiting rows aside."""
    dataset = dataset_or_404(request, name)
    if dataset.bulk:
        raise Http404
    grid = Grid.opened_by(request, dataset)
    form = grid.form(request)
    if form.is_valid():
        with refusals_on(form):
            return onward(grid.send(request, form))
    if form.emptied and grid.opened:
        return redirect(reverse("inputs:remove", args=[slug, grid.opened.pk]) + "?all")
    context = {
        "title": f"{'Correct' if grid.opened else 'Type in'} {dataset.words}",
        "dataset": dataset,
        "form": form,
        "grid": grid,
        "correcting": bool(grid.opened),
        "codes": grid.suggestions(),
        "back": return_address(request),
    }
    return render(request, "inputs/type.html", context)
