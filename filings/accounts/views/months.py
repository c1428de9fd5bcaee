"""One month of an account: its rows, their steps, and its close."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.engine.accounts import PARTS
from calculations.engine.months import Month
from calculations.runs.selectors import linked_sources
from calculations.runs.shown_steps import shown_steps
from filings.accounts import closes, journal
from filings.accounts.cautions import flags_to_close
from filings.accounts.declared import find_declared
from filings.accounts.forms import CloseForm
from filings.accounts.models import Book, Close
from filings.accounts.schedule import Figures, together
from filings.accounts.views import HEADINGS, book_or_404, freshness, table_row
from portal.proposals import PENDING, Verdict
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

EVERYONE = "All customers"


def _rows(book: Book, period: Month) -> list[Figures]:
    return [row.figures for row in book.rows.filter(month=str(period))]


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def month_page(request: UtilityRequest, slug: str, mechanism: str, account: str, period: Month) -> HttpResponse:
    book = book_or_404(request, mechanism, account)
    seen = closes.mark_of(book, period)
    form = CloseForm(posted(request), request.FILES or None, book, seen)
    if form.is_valid():
        with refusals_on(form):
            closes.prepare_close(book=book, actor=request.user, month=period, **form.cleaned_data)
            messages.success(request, f"{period.label} is prepared. A supervisor other than you can now close it.")
            return redirect(request.path)
    if form.is_bound:
        form.show_again(seen)
    attempts = list(book.closes.filter(period=str(period)).select_related("decision__by", "proposed_by", "file"))
    close = next((each for each in attempts if each.state in (PENDING, Verdict.APPROVED)), None)
    # A second person sees the month as it was prepared.
    rows = [row for row in close.figures if row.month == close.period] if close else _rows(book, period)
    draft = journal.postings(rows, book.ledger_accounts) if book.ledger_accounts else []
    lines, closed = close.postings if close else draft, str(period) <= book.closed_through
    declared = None if closed else find_declared(request.utility, mechanism, account)
    context = {
        "title": f"{book}, {period.label}",
        "book": book,
        "period": period,
        "headings": HEADINGS,
        "rows": [table_row(book, row.key, "", row) for row in rows if row.key],
        "summed": rows and together(rows),
        "whole": rows and table_row(book, EVERYONE, "", together(rows)),
        "close": close,
        "closed": closed,
        "returned": [each for each in attempts if each is not close],
        "overtaken": close and not closed and closes.is_overtaken(close),
        "also_fixes": book.first_open
        if book.first_open and book.first_open < period and not book.last_closed
        else None,
        "obstacle": closes.why_not_prepared(book, period),
        "lines": lines if close or not closed else [],
        "totals": journal.totals(lines),
        "form": form,
        "flags": flags_to_close(declared, book, period) if declared else [],
        **freshness(declared, book),
    }
    return render(request, "accounts/month.html", context)


@allow(*PREPARERS)
@require_POST
def decide(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    close, approve = get_object_or_404(Close, pk=pk, book__utility=request.utility), "approve" in request.POST
    closes.CLOSES.decide(close, actor=request.user, approve=approve, comment=request.POST.get("comment", ""))
    outcome = "is closed, and its journal entry is ready" if approve else "is open, and can be prepared again"
    messages.success(request, f"{close.month.label} {outcome}.")
    return redirect(close.book.url("month", close.month))


@allow(*MEMBERS)
@require_safe
def cell_page(request: UtilityRequest, slug: str, mechanism: str, account: str, period: Month) -> HttpResponse:
    """One part of a month, for the key asked for or for each."""
    book, part, key = (
        book_or_404(request, mechanism, account),
        request.GET.get("part", "closing"),
        request.GET.get("key"),
    )
    rows = [row for row in _rows(book, period) if key in (None, row.key)]
    if part not in PARTS or not rows:
        raise Http404
    steps = get_object_or_404(book.steps.all(), month=str(period))
    # The engine's opening balance may differ from the closed month's, so a balance is explained from the rows.
    from_steps = part != "closing" and (part != "opening" or str(period) == book.first)
    cells = [
        {
            "row": row,
            "amount": getattr(row, part),
            "parts": zip(HEADINGS[:-1], table_row(book, "", "", row).cells, strict=False),
            "step": _placed(book, steps.nodes, steps.cells[row.key][part])
            if from_steps and row.key in steps.cells
            else None,
        }
        for row in rows
    ]
    context = {
        "title": ", ".join(filter(None, [PARTS[part].capitalize(), key, period.label])),
        "book": book,
        "period": period,
        "part": part,
        "amount": getattr(together(rows), part),
        "cells": cells,
        "before": period - 1,
        "closed": str(period) <= book.closed_through,
        "steps_url": book.url("cell", period),
    }
    return render(request, "accounts/cell.html", context)


def _placed(book: Book, nodes: list[dict[str, Any]], position: int) -> dict[str, Any]:
    return shown_steps(book.utility_id, nodes, [position])[0]


@allow(*MEMBERS)
@require_safe
def step_page(
    request: UtilityRequest, slug: str, mechanism: str, account: str, period: Month, position: int
) -> HttpResponse:
    book = book_or_404(request, mechanism, account)
    nodes = get_object_or_404(book.steps.all(), month=str(period)).nodes
    if position >= len(nodes):
        raise Http404
    node = _placed(book, nodes, position)
    context = {
        "title": node["name"],
        "book": book,
        "period": period,
        "node": node,
        "uses": shown_steps(request.utility, nodes, node.get("uses", ())),
        "sources": list(linked_sources(request.utility, node)),
        "steps_url": book.url("cell", period),
    }
    return render(request, "runs/step_body.html" if request.htmx else "accounts/step.html", context)
