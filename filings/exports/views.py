from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.reading import Source
from filings.exports import code_sheets, files, forms, services
from filings.exports.models import Layout
from filings.exports.selectors import entries_to_code
from portal import clock
from portal.files.responses import download
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import ADMINISTRATORS, MEMBERS, UtilityRequest, allow


def _layout(request: UtilityRequest, pk: int) -> Layout:
    return get_object_or_404(request.utility.export_layouts, pk=pk)


def _days(request: UtilityRequest) -> forms.DaysForm:
    return forms.DaysForm({"first": request.GET.get("first") or clock.today(), "last": request.GET.get("last")})


@allow(*MEMBERS)
@require_safe
def layout_list(request: UtilityRequest, slug: str) -> HttpResponse:
    layouts = request.utility.export_layouts.defer("codes")
    return render(request, "exports/list.html", {"title": "Rate files", "layouts": layouts})


@allow(*MEMBERS)
@require_safe
def preview(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    layout, form = _layout(request, pk), _days(request)
    context: dict[str, object] = {"title": layout.name, "layout": layout, "form": form}
    if form.is_valid():
        draft = files.draft(layout, form.search)
        page = paginate(request, draft.rows, 100)
        context |= {"draft": draft, "page": page, "rows": [zip(layout.columns, row, strict=True) for row in page]}
    return render(request, "exports/preview.html", context)


@allow(*MEMBERS)
@require_safe
def download_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    layout, form = _layout(request, pk), _days(request)
    if form.is_valid():
        with refusals_on(form):
            file = files.export(layout, form.search, allow_missing="allow_missing" in request.GET)
            return download(file.content, name=file.name)
    # The preview explains what is wrong, with a way to mend it.
    return redirect(reverse("exports:layout", args=[slug, pk], query=request.GET))


@allow(*ADMINISTRATORS)
@form_methods
def edit(request: UtilityRequest, slug: str, pk: int | None = None) -> HttpResponse:
    layout = None if pk is None else _layout(request, pk)
    form = forms.LayoutForm(posted(request), initial=vars(layout) if layout else None)
    rows = forms.column_forms(posted(request), layout.columns if layout else forms.USUAL_COLUMNS)
    if form.is_valid() and all(row.is_valid() for row in rows):
        with refusals_on(form):
            asked = {"layout": layout, "columns": forms.columns_in_order(rows), **form.cleaned_data}
            saved = services.save_layout(utility=request.utility, actor=request.user, **asked)
            messages.success(request, "Saved." if layout else "Saved. Now give each rate its code.")
            return redirect("exports:layout" if layout else "exports:codes", slug, saved.pk)
    context = {"title": layout.name if layout else "Add a layout", "layout": layout, "form": form, "rows": rows}
    return render(request, "exports/edit.html", context)


@allow(*MEMBERS, post=ADMINISTRATORS)
@form_methods
def codes(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    layout = _layout(request, pk)
    entries = sorted(entries_to_code(layout).values(), key=lambda entry: entry.id in layout.codes)
    page = paginate(request, entries, 100)
    shown = [entry for entry in entries if f"code:{entry.id}" in request.POST] if request.POST else page
    form = forms.CodesForm(posted(request), layout, shown)
    if form.is_valid():
        with refusals_on(form):
            return _save_codes(request, layout, form.codes)
    uncoded = sum(entry.id not in layout.codes for entry in entries)
    context = {"title": layout.name, "layout": layout, "form": form, "page": page, "uncoded": uncoded}
    return render(request, "exports/codes.html", context)


@allow(*ADMINISTRATORS)
@form_methods
def code_sheet(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    layout = _layout(request, pk)
    if "download" in request.GET:
        return download(code_sheets.write_codes(layout), name="rate-codes.xlsx")
    form = forms.SheetForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            file = form.cleaned_data["file"]
            return _save_codes(request, layout, code_sheets.read_codes(Source(file.name, file.read())))
    return render(request, "exports/sheet.html", {"title": layout.name, "layout": layout, "form": form})


def _save_codes(request: UtilityRequest, layout: Layout, codes: dict[str, str | None]) -> HttpResponse:
    changed = services.set_codes(layout=layout, actor=request.user, codes=codes)
    messages.success(request, f"Saved {changed} change{pluralize(changed)}." if changed else "Nothing had changed.")
    layout.refresh_from_db()
    complete = entries_to_code(layout).keys() <= layout.codes.keys()
    return redirect("exports:layout" if complete else "exports:codes", request.utility.slug, layout.pk)


@allow(*ADMINISTRATORS)
@require_POST
def remove(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    services.remove_layout(layout=_layout(request, pk), actor=request.user)
    messages.success(request, "Removed the layout. Its columns and codes stay in the audit record.")
    return redirect("exports:list", slug)
