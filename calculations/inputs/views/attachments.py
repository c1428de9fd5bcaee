"""Attaching a paper to rows, opening it, and taking it off."""

from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.inputs import attachments, frames
from calculations.inputs.forms import DetachmentForm, PaperForm
from calculations.inputs.models import Attachment
from calculations.inputs.paging import SliceRows
from calculations.inputs.views.rows import listing
from calculations.inputs.views.shared import return_address, slice_or_404, ticked_positions
from portal.files.responses import download
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


@allow(*PREPARERS)
@form_methods
def attach(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    """Attach a paper to the rows at each `?position=`."""
    piece, positions = slice_or_404(request, pk), ticked_positions(request)
    dataset, back = piece.version.declaration, return_address(request) or reverse("inputs:rows", args=[slug, pk])
    if dataset.bulk or (rows := SliceRows(piece).at(positions)) is None:
        messages.info(request, "Tick the rows that the invoice covers first.")
        return redirect("inputs:rows", slug, pk)
    form = PaperForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            paper = attachments.checked_paper(**form.cleaned_data)
            attached = attachments.attach_to_rows(actor=request.user, piece=piece, positions=positions, paper=paper)
            messages.success(request, f"{attached} is attached.")
            if months := attachments.other_months_of(attached):
                doubt = f"The same file is also attached in {', '.join(months)}. Has its cost been entered twice?"
                messages.warning(request, doubt)
            return redirect(back)
    title = f"Attach an invoice to {dataset.words}, {frames.partition_label(dataset, piece.partition)}"
    context = {"title": title, "form": form, "back": back, **listing(request, dataset, len(rows), rows.slice)}
    return render(request, "inputs/attach.html", context)


def _attachment(request: UtilityRequest, pk: int) -> Attachment:
    return get_object_or_404(request.utility.attachments.select_related("file", "added_by", "detachment"), pk=pk)


@allow(*MEMBERS)
@require_safe
def attachment_file(request: UtilityRequest, slug: str, pk: int) -> FileResponse:
    return download(_attachment(request, pk).file, inline=True)


@allow(*PREPARERS)
@form_methods
def detach(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    attachment, form = _attachment(request, pk), DetachmentForm(posted(request))
    back = return_address(request) or reverse("inputs:list", args=[slug])
    if form.is_valid():
        with refusals_on(form):
            attachments.detach(attachment=attachment, actor=request.user, reason=form.cleaned_data["reason"])
            messages.success(request, f"{attachment} has been taken off.")
            return redirect(back)
    context = {"title": f"Take off: {attachment}", "attachment": attachment, "form": form, "back": back}
    return render(request, "inputs/detach.html", context)
