"""An upload's own page: progress, questions, errors, the preview, and confirming it."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from calculations.inputs import uploads
from calculations.inputs.catalog import datasets_of
from calculations.inputs.forms import QuestionsForm
from calculations.inputs.models import Upload
from calculations.inputs.ranges import unlikely_in
from calculations.inputs.status import status_word
from calculations.inputs.typing_form import rows_to_edit
from calculations.inputs.views.shared import onward, whole_number
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

_TITLES = {
    "reading": "Reading the files",
    "stopped": "The upload has stopped",
    "refused": "These files need mending",
    "needs_answers": "Before the preview",
    "ready": "Check and confirm",
    "saving": "Saving the upload",
    "saved": "Upload saved",
    "discarded": "Upload discarded",
}


def _upload(request: UtilityRequest, pk: int) -> Upload:
    found = request.utility.uploads.select_related("utility", "uploader", "job__utility")
    return get_object_or_404(found.prefetch_related("parts__version", "parts__rows", "files"), pk=pk)


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def review(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    upload, datasets = _upload(request, pk), datasets_of(request.utility)
    if upload.state == Upload.State.SAVED and "confirmed" in request.GET:
        return _return_saved(request, upload)
    form = QuestionsForm(upload, datasets, posted(request))
    if request.method == "POST" and (upload.state != Upload.State.REVIEW or not form.fields):
        return onward(upload)
    if form.is_valid():
        with refusals_on(form):
            return onward(uploads.revise_upload(upload=upload, actor=request.user, **form.revisions()))
    status, parts = status_word(upload), upload.parts.all()
    context = {
        "title": _TITLES[status],
        "status": status,
        "upload": upload,
        "form": form,
        "parts": [(part, upload.files_of(part.dataset)) for part in parts],
        "editable": {part.dataset for part in parts if not upload.closed and rows_to_edit(part)},
        "undoable": next((part.version for part in parts if part.version), None),
        "broken": uploads.broken_files(upload) if status == "refused" else [],
        "left_out": upload.files_of(""),
        "changes": any(part.preview.get("summary") for part in parts),
        "flagged": any(part.preview.get("flags") for part in parts),
    }
    return render(request, "inputs/review.html", context)


def _return_saved(request: UtilityRequest, upload: Upload) -> HttpResponse:
    parts = upload.parts.all()
    saved = [f"Saved {part.version} ({part.version.summary})." for part in parts if part.version]
    messages.success(request, "\n".join(saved) or "These rows were already held, so nothing has changed.")
    if upload.return_to:
        return redirect(upload.return_to)
    if len(parts) == 1:
        return redirect("inputs:dataset", upload.utility.slug, parts[0].dataset)
    return redirect("inputs:list", upload.utility.slug)


@allow(*PREPARERS)
@require_POST
def revise(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    upload, posted = _upload(request, pk), request.POST
    broken = [file.pk for file in uploads.broken_files(upload)]
    # With several broken files and fewer mended ones, only the person knows which is which.
    ticked = [pk for pk in broken if str(pk) in posted.getlist("instead_of")]
    all_mended = len(request.FILES.getlist("files")) >= len(broken)
    left_out = filter(None, map(whole_number, posted.getlist("leave_out")))
    revised = uploads.revise_upload(
        upload=upload,
        actor=request.user,
        modes={posted.get("dataset", ""): posted["mode"]} if "mode" in posted else {},
        answers={posted.get("dataset", ""): {posted["doubt"]: ""}} if "doubt" in posted else {},
        placed=dict.fromkeys(left_out, ""),
        ask_again=posted.getlist("ask_again"),
        files=request.FILES.getlist("files"),
        instead_of=ticked or (broken if all_mended else ()),
    )
    return onward(revised)


@allow(*PREPARERS)
@require_POST
def confirm(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    revision = whole_number(request.POST.get("revision", "")) or 0
    upload = _upload(request, pk)
    if upload.state == Upload.State.REVIEW and unlikely_in(upload) and not request.POST.get("unlikely"):
        messages.error(request, "Nothing was saved. Confirm that you have checked the unlikely values, or mend them.")
        return onward(upload)
    confirmed = uploads.confirm_upload(upload=upload, actor=request.user, revision=revision)
    return onward(confirmed, then_return=True)


@allow(*PREPARERS)
@require_POST
def discard(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    upload = uploads.discard_upload(upload=_upload(request, pk), actor=request.user)
    messages.info(request, "The upload was discarded. Nothing has changed.")
    return redirect(upload.return_to) if upload.return_to else redirect("inputs:drop", slug)
