from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.downloads import download_rows
from calculations.engine.months import Month
from calculations.reading import Source
from calculations.tariffs.selectors import enabled_mechanisms
from filings.history import services
from filings.history.forms import DecisionForm, ReasonForm, SheetForm, StatementForm
from filings.history.models import HistoryChange, Sheet
from filings.history.past import PastStatement, days_of, month_of, title_of
from filings.history.template import rows_to_fill
from filings.history.typed import rate_slots
from filings.parallel.sheet import FILED_RATES, comparable
from filings.statements.models import Filing, Status
from filings.statements.selectors import filings_of
from portal import clock
from portal.files.responses import download
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

_SENT = "Sent for approval. Nothing changes until a supervisor other than you approves it."
_STATEMENTS_A_PAGE = 24
_MOST_STRIKINGS_SHOWN = 20


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def overview(request: UtilityRequest, slug: str) -> HttpResponse:
    utility, form = request.utility, SheetForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            source, *pdfs = (Source(f.name, f.read()) for f in [form.cleaned_data["file"], *form.cleaned_data["pdfs"]])
            sheet = services.upload_sheet(utility=utility, actor=request.user, source=source, pdfs=pdfs)
            return redirect("history:sheet", slug, sheet.pk)
    sheets = utility.history_sheets.select_related("file", "uploaded_by", "job", "preview", "change__decision__job")
    strikings = utility.history_changes.filter(sheet=None).select_related("proposed_by", "decision")
    context = {
        "title": "Past statements",
        "form": form,
        "dataset": FILED_RATES,
        "figures": [(each, comparable(each)) for each in enabled_mechanisms(utility) if each.filing.filed],
        "typable": list(rate_slots(utility)),
        "page": paginate(request, sheets.defer("preview__statements", "preview__notes")),
        "strikings": strikings[:_MOST_STRIKINGS_SHOWN],
    }
    return render(request, "history/list.html", context)


@allow(*PREPARERS)
@form_methods
def type_statement(request: UtilityRequest, slug: str, code: str) -> HttpResponse:
    utility = request.utility
    kind, slots = next((each for each in rate_slots(utility).items() if each[0].code == code), (None, []))
    if kind is None:
        raise Http404
    form = StatementForm(posted(request), request.FILES or None, slots, Month.of(clock.today()))
    if form.is_valid():
        with refusals_on(form):
            sheet = services.type_statement(utility=utility, actor=request.user, typed=form.statement())
            return redirect("history:sheet", slug, sheet.pk)
    context = {
        "title": f"Type in a past {kind.title}",
        "lead": "Give each rate with every digit that was filed, and leave empty those that it does not print. "
        "You see it once more before it goes for approval.",
        "form": form,
        "submit": "Check the statement",
        "cancel_url": reverse("history:list", args=[slug]),
    }
    return render(request, "ui/form_page.html", context)


@allow(*MEMBERS)
@require_safe
def template(request: UtilityRequest, slug: str) -> HttpResponseBase:
    header = [column.name for column in FILED_RATES.columns]
    return download_rows(request, FILED_RATES.name, header, rows_to_fill(request.utility))


def _sheet(request: UtilityRequest, pk: int) -> Sheet:
    return get_object_or_404(request.utility.history_sheets.select_related("file", "job__utility"), pk=pk)


def _shown(past: PastStatement, today: date) -> dict[str, Any]:
    sections = [
        {**each, "starts": date.fromisoformat(each["starts"]), "ends": date.fromisoformat(each["ends"])}
        for each in past["sections"]
    ]
    about = {"title": title_of(past), "month": month_of(past), "filed_on": date.fromisoformat(past["filed_on"])}
    return {**past, **about, "sections": sections, "running": days_of(past)[1] >= today}


def _standing_entries(change: HistoryChange) -> QuerySet[Filing]:
    return change.utility.filings.filter(statement__entry=change.pk).exclude(status=Status.WITHDRAWN)


def _decision(request: UtilityRequest, change: HistoryChange | None) -> dict[str, Any]:
    obstacle = services.CHANGES.obstacle(change, request.user) if change else ""
    return {"change": change, "obstacle": obstacle, "decision_form": DecisionForm()}


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def sheet_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    sheet, form, today = _sheet(request, pk), ReasonForm(posted(request)), clock.today()
    preview, change = getattr(sheet, "preview", None), getattr(sheet, "change", None)
    statements: list[PastStatement] = preview.statements if preview else []
    replacing = sum(bool(past["replaces"]) for past in statements)
    if not replacing:
        del form.fields["reason"]
    if form.is_valid():
        with refusals_on(form):
            services.propose_entry(sheet=sheet, actor=request.user, **form.cleaned_data)
            messages.success(request, _SENT)
            return redirect("history:sheet", slug, pk)
    page = paginate(request, statements[::-1], _STATEMENTS_A_PAGE)
    context = {
        "title": str(sheet),
        "sheet": sheet,
        "preview": preview,
        "form": form,
        "page": page,
        "shown": [_shown(past, today) for past in page],
        "replacing": replacing,
        "running": sum(days_of(past)[1] >= today for past in statements),
        "standing": _standing_entries(change).count() if change else 0,
    }
    return render(request, "history/sheet.html", context | _decision(request, change))


@allow(*MEMBERS)
@require_safe
def sheet_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    return download(_sheet(request, pk).file)


@allow(*MEMBERS)
@require_safe
def sheet_pdf(request: UtilityRequest, slug: str, pk: int, number: int) -> HttpResponseBase:
    return download(get_object_or_404(_sheet(request, pk).pdfs, pk=number))


@allow(*PREPARERS)
@form_methods
def strike_out_sheet(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    change = get_object_or_404(request.utility.history_changes, sheet__id=pk)
    filings, back = list(_standing_entries(change).only("pk", "utility")), reverse("history:sheet", args=[slug, pk])
    return _strike_out(request, filings, f"Strike out all that this sheet entered ({len(filings):,})", back)


@allow(*PREPARERS)
@form_methods
def strike_out_statement(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    filing = get_object_or_404(filings_of(request.utility), pk=pk, statement__entry__gt=0)
    back = reverse("statements:filing", args=[slug, pk])
    return _strike_out(request, [filing], f"Strike out {filing.statement}", back)


def _strike_out(request: UtilityRequest, filings: list[Filing], title: str, back: str) -> HttpResponse:
    utility, form = request.utility, ReasonForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            reason = form.cleaned_data["reason"]
            change = services.propose_striking_out(utility=utility, actor=request.user, filings=filings, reason=reason)
            messages.success(request, _SENT)
            return redirect(services.CHANGES.path(change))
    context = {
        "title": title,
        "lead": "Once a second person approves, the rates leave billing and the numbers are free again. "
        "To mend a rate, date or number instead, upload the corrected sheet.",
        "form": form,
        "submit": "Send for approval",
        "cancel_url": back,
    }
    return render(request, "ui/form_page.html", context)


@allow(*MEMBERS)
@require_safe
def change_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    change = get_object_or_404(request.utility.history_changes, pk=pk, sheet=None)
    page = paginate(request, filings_of(request.utility).filter(pk__in=change.struck))
    return render(request, "history/change.html", {"title": str(change), "page": page} | _decision(request, change))


@allow(*PREPARERS)
@require_POST
def decide(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    change, form = get_object_or_404(request.utility.history_changes, pk=pk), DecisionForm(request.POST)
    if not form.is_valid():
        raise Refusal("A comment is plain text of at most 2,000 characters.")
    approve, comment = "approve" in request.POST, form.cleaned_data["comment"]
    verdict = services.CHANGES.decide(change, actor=request.user, approve=approve, comment=comment)
    messages.success(request, f"{verdict.label}.{' Nothing has changed.' * (not approve)}")
    return redirect(services.CHANGES.path(change))
