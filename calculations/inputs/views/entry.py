"""The ways in: files, pasted cells, sample files and the typed form."""

from django.http import Http404, HttpResponse
from django.shortcuts import render

from calculations.inputs import catalog, overviews, samples
from calculations.inputs.forms import UploadForm
from calculations.inputs.models import Mode
from calculations.inputs.typing_form import SPARE_ROWS, TypingForm, starting_rows
from calculations.inputs.uploads import start_upload
from calculations.inputs.views.shared import dataset_or_404, onward, query, return_address, whole_number
from portal.ui.forms import form_methods, refusals_on
from portal.utilities.access import PREPARERS, UtilityRequest, allow

MORE_ROWS = 10


@allow(*PREPARERS)
@form_methods
def upload(request: UtilityRequest, slug: str, name: str = "") -> HttpResponse:
    """For one dataset or, with no name, for any files at all."""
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
                return_to=return_address(request),
            )
            return onward(started)
    context = {
        "title": f"Upload {dataset.title.lower()}" if dataset else "Upload files",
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
    dataset = dataset_or_404(request, name)
    if dataset.bulk:
        raise Http404
    rows, correcting = starting_rows(request.utility, dataset, query(request, "month"))
    size = whole_number(request.POST.get("size", "")) or len(rows) + SPARE_ROWS
    if request.method != "POST":
        form = TypingForm(dataset, size, rows=rows)
    elif "more" in request.POST:
        form = TypingForm(dataset, size + MORE_ROWS)
        form.initial.update(request.POST.dict())
    else:
        form = TypingForm(dataset, size, data=request.POST)
    if form.is_valid():
        # A correction shows the whole month, so it replaces that month. Any other month is asked about.
        replaces = correcting and form.partitions == {query(request, "month")}
        with refusals_on(form):
            started = start_upload(
                utility=request.utility,
                actor=request.user,
                files=[form.source],
                dataset=dataset,
                mode=Mode.REPLACE if replaces else "",
                return_to=return_address(request),
            )
            return onward(started)
    context = {
        "title": f"{'Correct' if correcting else 'Type in'} {dataset.title.lower()}",
        "dataset": dataset,
        "form": form,
        "correcting": correcting,
        "codes": catalog.known_codes(request.utility, dataset),
        "back": return_address(request),
    }
    return render(request, "inputs/type.html", context)
