from datetime import date

from django.core import signing
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from calculations.downloads import download_rows
from calculations.reading import Source
from calculations.tariffs.forms.simple import SheetForm
from calculations.tariffs.selectors.changes import Standing, compared
from calculations.tariffs.services import imports
from calculations.tariffs.sheets import Sheet, sheet_named
from calculations.tariffs.views.common import say_proposed
from portal.files.models import StoredFile
from portal.files.services import store
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


def _sheet(request: UtilityRequest, name: str) -> Sheet:
    sheet = sheet_named(request.utility, name)
    if sheet is None:
        raise Http404
    return sheet


@allow(*MEMBERS)
@require_safe
def export_sheet(request: UtilityRequest, slug: str, name: str) -> HttpResponseBase:
    sheet = _sheet(request, name)
    header = [column.name for column in sheet.dataset.columns]
    rows = sheet.gaps() if "missing" in request.GET else sheet.rows()
    return download_rows(request, name, header, rows)


@allow(*EDITORS)
@form_methods
def import_sheet(request: UtilityRequest, slug: str, name: str) -> HttpResponse:
    sheet = _sheet(request, name)
    if "previewed" in request.POST:
        return _confirm(request, sheet)
    form = SheetForm(posted(request), request.FILES or None)
    if not sheet.asks_start:
        del form.fields["start"]
    context = {"title": f"Import: {sheet.dataset.title}", "sheet": sheet, "form": form}
    if form.is_valid():
        with refusals_on(form):
            upload = form.cleaned_data["file"]
            preview = _preview(request, sheet, Source(upload.name, upload.read()), form.cleaned_data.get("start"))
            return render(request, "tariffs/import_preview.html", context | preview)
    return render(request, "tariffs/import.html", context)


def _signer(request: UtilityRequest) -> signing.Signer:
    """The signer of a preview's ticket. A ticket is good for the same person on the same page only."""
    return signing.Signer(salt=f"{request.path}:{request.user.pk}")


def _preview(request: UtilityRequest, sheet: Sheet, source: Source, start: date | None) -> dict[str, object]:
    drafts, notes = imports.preview_sheet(sheet=sheet, actor=request.user, source=source, start=start)
    standing = Standing(request.utility)
    comparisons = [compared(draft, standing) for draft in drafts]
    unlikely = [comparison.doubt for comparison in comparisons if comparison.doubt]
    ticket = [store(name=source.name, content=source.content).pk, str(start or ""), bool(unlikely)] if drafts else None
    return {
        "file_name": source.name,
        "comparisons": comparisons,
        "unlikely": unlikely,
        "notes": notes,
        "ticket": _signer(request).sign_object(ticket),
    }


def _confirm(request: UtilityRequest, sheet: Sheet) -> HttpResponse:
    try:
        file_id, start, unlikely = _signer(request).unsign_object(request.POST["previewed"])
    except (signing.BadSignature, TypeError, ValueError):
        raise Refusal("That preview is no longer good. Choose the sheet again.") from None
    if unlikely and not request.POST.get("unlikely"):
        raise Refusal("Nothing was proposed. Go back, and confirm that you have checked the unlikely values.")
    file, day = StoredFile.objects.get(pk=file_id), date.fromisoformat(start) if start else None
    say_proposed(request, imports.import_sheet(sheet=sheet, actor=request.user, file=file, start=day))
    return redirect("tariffs:changes", request.utility.slug)
