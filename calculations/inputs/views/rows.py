"""The rows of a month or of a version, with their sources and papers; removing some, and taking a version back."""

from collections.abc import Callable, Collection
from typing import Any

import polars as pl
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.tables import REF, Origin
from calculations.inputs import frames, overviews, services, taking_back
from calculations.inputs.absences import absences_in
from calculations.inputs.attached_rows import attached_by_origin, attached_rows, origin_of
from calculations.inputs.forms import RemovalForm, TakingBackForm
from calculations.inputs.models import AttachedRow, DatasetVersion, Slice
from calculations.inputs.paging import FEW_ROWS, POSITION, SliceRows, read_from
from calculations.inputs.resources import RowResource
from calculations.inputs.selectors import flags_of, slices_in_force
from calculations.inputs.storage import load_frame
from calculations.inputs.typing_form import MOST_ROWS
from calculations.inputs.views.shared import query, return_address, slice_or_404, ticked_positions, watch, whole_number
from portal.jobs import Job, enqueue
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

ROWS_A_PAGE = 100
MOST_SLICES_LISTED = 24


def listing(
    request: UtilityRequest,
    dataset: Dataset,
    count: int,
    window: Callable[[int, int], pl.DataFrame],
    *,
    sought: Collection[int] = (),
    papers: Callable[[dict[str, Any]], list[AttachedRow]] = lambda row: [],
) -> dict[str, Any]:
    """A page of `count` rows, as `row_table.html` takes it. Unless one is asked for, it holds the first row sought."""
    if not count:
        return {"dataset": dataset}
    number = request.GET.get("page") or min(sought, default=0) // ROWS_A_PAGE + 1
    page = Paginator(range(count), ROWS_A_PAGE).get_page(number)
    shown = window(page.start_index() - 1, len(page))
    rows = [
        {
            "position": source.get(POSITION),
            "cells": cells,
            "origin": origin_of(source),
            "version": frames.version_in(source[REF]),
            "sought": index in sought,
            "papers": papers(source),
        }
        for index, source, cells in zip(page, shown.to_dicts(), RowResource(dataset).export_rows(shown), strict=False)
    ]
    papered = any(row["papers"] for row in rows)
    return {"dataset": dataset, "page": page, "rows": rows, "sought": bool(sought), "papered": papered}


def _version(request: UtilityRequest, pk: int) -> DatasetVersion:
    found = DatasetVersion.objects.select_related("reversal__by").prefetch_related("authors", "files")
    return get_object_or_404(found, utility=request.utility, pk=pk)


@allow(*MEMBERS)
@require_safe
def version(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    """The page of one version of a dataset.

    `?file=&sheet=&row=` names a row to open at. A large version's rows are shown only by the month.
    """
    found = _version(request, pk)
    dataset, slices = found.declaration, list(found.slices.order_by("partition"))
    place = Origin(query(request, "file"), whole_number(query(request, "row")) or -1, query(request, "sheet"))
    large = sum(piece.row_count for piece in slices) > FEW_ROWS
    for piece in slices if large and place.row > 0 else ():
        if (position := SliceRows(piece).position_of(place)) is not None:
            return redirect(reverse("inputs:rows", args=[slug, piece.pk], query={"at": position}))
    context = {
        "title": str(found),
        "dataset": dataset,
        "version": found,
        "large": large,
        "flags": [flag["text"] for flag in found.flags],
        "slices": overviews.described(dataset, slices[:MOST_SLICES_LISTED]),
        "slices_not_shown": len(slices[MOST_SLICES_LISTED:]),
        "back": return_address(request),
        **({} if large else _own_rows(request, found, slices, place)),
    }
    return render(request, "inputs/version.html", context)


def _own_rows(request: UtilityRequest, version: DatasetVersion, slices: list[Slice], place: Origin) -> dict[str, Any]:
    dataset = version.declaration
    if (frame := load_frame(dataset, slices)) is None:
        return {}
    own = frame.filter(pl.col(REF) == frames.ref_of(version.pk))
    sought = own.select(read_from(place, with_sheet=not dataset.bulk).arg_true()).to_series().to_list()
    months = version.slices.values("partition")
    attached = attached_by_origin(
        Slice.objects.filter(utility=request.utility, dataset=dataset.name, partition__in=months)
    )

    def papers(row: dict[str, Any]) -> list[AttachedRow]:
        return list({link.attachment: link for link in attached.get(origin_of(row), []) if link.row == row}.values())

    return listing(request, dataset, len(own), own.slice, sought=sought, papers=papers)


@allow(*MEMBERS)
@require_safe
def slice_rows(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    """The page of one month's rows. `?series=` chooses one series of hourly data, and `?at=` a row to open at."""
    piece = slice_or_404(request, pk)
    rows, at = SliceRows(piece, query(request, "series")), whole_number(query(request, "at"))
    dataset, attached = rows.dataset, list(attached_rows([piece]))
    in_force = slices_in_force(request.utility, Q(dataset=piece.dataset, partition=piece.partition)).get()
    months = [(dataset, Month.parse(piece.partition))] if dataset.dated and piece == in_force and rows.count else []
    removable = piece == in_force and piece.row_count and request.membership.holds(PREPARERS)
    context = {
        "title": f"{dataset.title}, {frames.partition_label(dataset, piece.partition)}",
        "slice": piece,
        "in_force": in_force,
        "removable": removable,
        "attachable": removable and not dataset.bulk,
        "typeable": not dataset.bulk and piece.row_count <= MOST_ROWS,
        "flags": [*absences_in(request.utility, months), *flags_of([piece])],
        "series": rows.series,
        "series_names": rows.series_names,
        "series_column": frames.series_column(dataset) if dataset.bulk else None,
    }
    context |= listing(
        request,
        dataset,
        rows.count,
        rows.window,
        sought=[] if at is None or rows.series else [at],
        papers=lambda row: [link for link in attached if link.position == row[POSITION]],
    )
    return render(request, "inputs/rows.html", context)


@allow(*PREPARERS)
@form_methods
def remove(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    """The page that removes rows. The address says what is to go: `?all`, one `?series=`, or each `?position=`."""
    piece = slice_or_404(request, pk)
    rows = SliceRows(piece, query(request, "series"))
    positions = None if rows.series or "all" in request.GET else ticked_positions(request)
    ticked = rows.at(positions or [])
    count = rows.count if positions is None else 0 if ticked is None else len(ticked)
    if not count:
        messages.info(request, "Tick the rows to remove first.")
        return redirect("inputs:rows", slug, pk)
    where = f"{rows.dataset.words}, {frames.partition_label(rows.dataset, piece.partition)}"
    what, form = f"{count:,} row{'s' * (count != 1)} from {where}", RemovalForm(posted(request))
    if form.is_valid():
        chosen = {"reason": form.cleaned_data["reason"], "positions": positions, "series": rows.series or None}
        if piece.row_count > FEW_ROWS:
            job = _queue(request, services.REMOVE, f"Removing {what}", piece=pk, **chosen)
            return watch(request, piece.dataset, job)
        with refusals_on(form):
            saved = services.remove_rows(actor=request.user, piece=piece, **chosen)
            messages.success(request, f"Saved {saved} ({saved.summary}).")
            return redirect("inputs:dataset", slug, piece.dataset)
    shown = listing(request, rows.dataset, count, rows.window if ticked is None else ticked.slice)
    return render(request, "inputs/remove.html", {"title": f"Remove {what}", "slice": piece, "form": form, **shown})


@allow(*PREPARERS)
@form_methods
def take_back(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    found, form = _version(request, pk), TakingBackForm(posted(request))
    if not (versions := taking_back.saved_together(found)):
        messages.info(request, f"{found} has already been taken back.")
        return redirect("inputs:version", slug, pk)
    if form.is_valid():
        reason = form.cleaned_data["reason"]
        if taking_back.rows_involved(versions) > FEW_ROWS:
            job = _queue(request, taking_back.TAKE_BACK, f"Taking back {found}", version=pk, reason=reason)
            return watch(request, found.dataset, job)
        with refusals_on(form):
            saved = taking_back.take_back(actor=request.user, version=found, reason=reason)
            messages.success(request, "\n".join(["Taken back.", *(f"Saved {new} ({new.summary})." for new in saved)]))
            return redirect("inputs:dataset", slug, found.dataset)
    context = {"title": f"Take back {found}", "dataset": found.declaration, "version": found, "versions": versions}
    return render(request, "inputs/take_back.html", context | {"form": form})


def _queue(request: UtilityRequest, kind: str, title: str, **arguments: Any) -> Job:
    return enqueue(kind=kind, utility=request.utility, actor=request.user, title=title, arguments=arguments)
