"""Templates, exports, original files and sample files."""

from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from calculations.engine.datasets import Dataset
from calculations.inputs import catalog, frames, samples
from calculations.inputs.exporting import EXPORT, exported
from calculations.inputs.models import Original, Slice
from calculations.inputs.paging import FEW_ROWS
from calculations.inputs.selectors import held_slices
from calculations.inputs.views.shared import dataset_or_404, query, whole_number
from calculations.reading import writing
from portal.files.archives import zipped
from portal.files.prepared import prepared_download
from portal.files.responses import download
from portal.refusal import Refusal
from portal.utilities.access import MEMBERS, UtilityRequest, allow

# Beyond this a workbook takes minutes to write, and more memory than a worker should have.
MOST_WORKBOOK_ROWS = 500_000


def _ending(request: UtilityRequest) -> str:
    ending = request.GET.get("format", "csv")
    if ending not in ("csv", "xlsx"):
        raise Http404
    return ending


@allow(*MEMBERS)
@require_safe
def template(request: UtilityRequest, slug: str, name: str) -> FileResponse:
    return template_of(request, dataset_or_404(request, name))


def template_of(request: UtilityRequest, dataset: Dataset) -> FileResponse:
    """Headings alone, since an example row left in by mistake would be taken for data."""
    name, header, ending = dataset.name, frames.names(dataset), _ending(request)
    content = writing.rows_to_csv(header, []) if ending == "csv" else writing.rows_to_xlsx(header, [], sheet=name)
    return download(content, name=f"{name}.{ending}")


@allow(*MEMBERS)
@require_safe
def export(request: UtilityRequest, slug: str, name: str) -> HttpResponseBase:
    """All that is held now or, with `?slice=`, one month as some version left it."""
    dataset, ending = dataset_or_404(request, name), _ending(request)
    if "slice" in request.GET:
        pk = whole_number(query(request, "slice"))
        slices = [get_object_or_404(Slice, utility=request.utility, dataset=name, pk=pk)]
        name += f"-{slices[0].partition}"
    else:
        slices = list(held_slices(request.utility, dataset))
    rows = sum(piece.row_count for piece in slices)
    if ending == "xlsx" and rows > MOST_WORKBOOK_ROWS:
        raise Refusal(f"A workbook export takes at most {MOST_WORKBOOK_ROWS:,} rows. Export CSV, or a month at a time.")
    if not rows:
        raise Refusal(f"There are no rows of {dataset.words} to export.")
    if rows <= FEW_ROWS:
        return download(exported(dataset, slices, ending), name=f"{name}.{ending}")
    ids = [piece.pk for piece in slices]
    return prepared_download(request, EXPORT, name=f"{name}.{ending}", slices=ids, ending=ending)


@allow(*MEMBERS)
@require_safe
def original(request: UtilityRequest, slug: str, pk: int, file_pk: int) -> FileResponse:
    return download(get_object_or_404(Original, version__utility=request.utility, version=pk, file=file_pk).file)


@allow(*MEMBERS)
@require_safe
def sample_files(request: UtilityRequest, slug: str) -> FileResponse:
    name = query(request, "dataset")
    datasets = [dataset_or_404(request, name)] if name else catalog.datasets_of(request.utility).values()
    sources = samples.files_for(request.utility, list(datasets))
    if not sources:
        raise Http404
    if len(sources) == 1:
        return download(sources[0].content, name=sources[0].name)
    return download(zipped({source.name: source.content for source in sources}), name="sample-files.zip")
