"""Templates, exports, original files and sample files."""

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from calculations.engine.datasets import Dataset
from calculations.inputs import catalog, frames, samples
from calculations.inputs.models import Original, Slice
from calculations.inputs.selectors import held_slices, load_tables
from calculations.inputs.views.shared import dataset_or_404, query, whole_number
from calculations.reading import writing
from portal.files.archives import zipped
from portal.files.responses import download
from portal.refusal import Refusal
from portal.utilities.access import MEMBERS, UtilityRequest, allow

# Beyond this a workbook takes minutes to write, and a page should not.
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
def export(request: UtilityRequest, slug: str, name: str) -> FileResponse:
    """All that is held now or, with `?slice=`, one month as some version left it."""
    dataset, ending = dataset_or_404(request, name), _ending(request)
    if "slice" in request.GET:
        pk = whole_number(query(request, "slice"))
        slices = [get_object_or_404(Slice, utility=request.utility, dataset=name, pk=pk)]
        name += f"-{slices[0].partition}"
    else:
        slices = list(held_slices(request.utility, dataset))
    if ending == "xlsx" and sum(piece.row_count for piece in slices) > MOST_WORKBOOK_ROWS:
        raise Refusal(f"A workbook export takes at most {MOST_WORKBOOK_ROWS:,} rows. Export CSV, or a month at a time.")
    if not (tables := load_tables(slices)):
        raise Refusal(f"There are no rows of {dataset.title.lower()} to export.")
    return download((writing.to_csv if ending == "csv" else writing.to_xlsx)(tables[0]), name=f"{name}.{ending}")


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
