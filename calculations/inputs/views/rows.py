"""The rows of a month or of a version, each with its source; and removing some."""

from typing import Any

import polars as pl
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from calculations.engine.datasets import Dataset
from calculations.engine.tables import FILE, REF, ROW, Origin
from calculations.inputs import frames, overviews, services
from calculations.inputs.forms import RemovalForm
from calculations.inputs.models import DatasetVersion, Slice
from calculations.inputs.resources import RowResource
from calculations.inputs.selectors import flags_of, slices_in_force
from calculations.inputs.storage import load_frame
from calculations.inputs.typing_form import MOST_ROWS
from calculations.inputs.views.shared import query, return_address, whole_number
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

ROWS_A_PAGE = 100
MOST_SLICES_LISTED = 24
_POSITION = "_position"


def _listing(request: UtilityRequest, dataset: Dataset, frame: pl.DataFrame | None) -> dict[str, Any]:
    """A page of rows. Unless a page is asked for, it is the one that holds the row named by `?file=&row=`."""
    if frame is None:
        return {"dataset": dataset}
    wanted = pl.col(ROW) == (whole_number(query(request, "row")) or -1)
    for name, column in (("file", FILE), ("sheet", frames.SHEET)):
        if query(request, name) and column in frame.columns:
            wanted &= pl.col(column) == query(request, name)
    sought = frame.select(wanted.arg_true()).to_series().head(ROWS_A_PAGE).to_list()
    number = request.GET.get("page") or (sought[0] // ROWS_A_PAGE + 1 if sought else 1)
    page = Paginator(range(len(frame)), ROWS_A_PAGE).get_page(number)
    shown = frame[page.start_index() - 1 : page.end_index()]
    rows = [
        {
            "position": source.get(_POSITION),
            "cells": cells,
            "origin": Origin(source[FILE], source[ROW], source.get(frames.SHEET, "")),
            "version": frames.version_in(source[REF]),
            "sought": index in sought,
        }
        for index, source, cells in zip(page, shown.to_dicts(), RowResource(dataset).export_rows(shown), strict=True)
    ]
    return {"dataset": dataset, "page": page, "rows": rows, "sought": bool(sought)}


@allow(*MEMBERS)
@require_safe
def version(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    found = get_object_or_404(
        DatasetVersion.objects.prefetch_related("authors", "files"), utility=request.utility, pk=pk
    )
    dataset, slices = found.declaration, list(found.slices.order_by("partition"))
    frame = load_frame(dataset, slices)
    own = None if frame is None else frame.filter(pl.col(REF) == frames.ref_of(found.pk))
    context = {
        "title": str(found),
        "version": found,
        "flags": [flag["text"] for flag in found.flags],
        "slices": overviews.described(dataset, slices[:MOST_SLICES_LISTED]),
        "slices_not_shown": len(slices[MOST_SLICES_LISTED:]),
        "back": return_address(request),
        **_listing(request, dataset, own),
    }
    return render(request, "inputs/version.html", context)


def _slice(request: UtilityRequest, pk: int) -> Slice:
    return get_object_or_404(Slice.objects.select_related("version", "utility"), utility=request.utility, pk=pk)


def _numbered_rows(piece: Slice, series: str) -> tuple[pl.DataFrame | None, list[str]]:
    """The slice's rows, or those of one series; and the names of its series."""
    dataset = piece.version.declaration
    if (frame := load_frame(dataset, [piece])) is None:
        return None, []
    frame = frame.with_row_index(_POSITION)
    if not dataset.bulk:
        return frame, []
    names = frame[frames.series_column(dataset).name].unique().sort().to_list()
    return frame.filter(frames.in_series(dataset, frame, series)) if series else frame, names


@allow(*MEMBERS)
@require_safe
def slice_rows(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    piece, series = _slice(request, pk), query(request, "series")
    dataset = piece.version.declaration
    frame, series_names = _numbered_rows(piece, series)
    in_force = slices_in_force(request.utility, Q(dataset=piece.dataset, partition=piece.partition)).get()
    context = {
        "title": f"{dataset.title}, {frames.partition_label(dataset, piece.partition)}",
        "slice": piece,
        "in_force": in_force,
        "removable": piece == in_force and piece.row_count and request.membership.role in PREPARERS,
        "typeable": not dataset.bulk and piece.row_count <= MOST_ROWS,
        "flags": flags_of([piece]),
        "series": series,
        "series_names": series_names,
        "series_column": frames.series_column(dataset) if dataset.bulk else None,
        **_listing(request, dataset, frame),
    }
    return render(request, "inputs/rows.html", context)


@allow(*PREPARERS)
@form_methods
def remove(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    """The address says what is to go: `?all`, one `?series=`, or each `?position=`."""
    piece, series = _slice(request, pk), query(request, "series")
    dataset = piece.version.declaration
    ticked = [number for text in request.GET.getlist("position") if (number := whole_number(text)) is not None]
    positions = None if series or "all" in request.GET else ticked
    frame, _ = _numbered_rows(piece, series)
    if frame is not None and positions is not None:
        frame = frame.filter(pl.col(_POSITION).cast(pl.Int64).is_in(positions))
    if frame is None or frame.is_empty():
        messages.info(request, "Tick the rows to remove first.")
        return redirect("inputs:rows", slug, pk)
    form = RemovalForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            reason = form.cleaned_data["reason"]
            saved = services.remove_rows(
                actor=request.user, piece=piece, reason=reason, positions=positions, series=series or None
            )
            messages.success(request, f"Saved {saved} ({saved.summary}).")
            return redirect("inputs:dataset", slug, piece.dataset)
    where = f"{dataset.title.lower()}, {frames.partition_label(dataset, piece.partition)}"
    context = {
        "title": f"Remove {len(frame):,} row{'s' * (len(frame) != 1)} from {where}",
        "slice": piece,
        "form": form,
        **_listing(request, dataset, frame),
    }
    return render(request, "inputs/remove.html", context)
