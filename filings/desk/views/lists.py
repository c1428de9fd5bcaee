"""Filings in lists, and where their numbers begin."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from calculations.tariffs.models import LeafRevision
from calculations.tariffs.selectors import parameters_for
from filings.statements import approval, forms, selectors
from filings.statements.models import Status
from portal.ui.forms import refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import ADMINISTRATORS, MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def filing_list(request: UtilityRequest, slug: str) -> HttpResponse:
    kinds = selectors.filing_types(request.utility)
    titles = {kind.code: kind.title for kind in kinds}
    form = forms.PeriodForm(titles, request.GET if "period" in request.GET else None)
    if form.is_valid():
        code, period = form.cleaned_data["kind"], form.cleaned_data["period"]
        with refusals_on(form):
            leading = next(members for kind, members in kinds.items() if kind.code == code)[0]
            leading.check_period(period, parameters_for(request.utility, period))
            return redirect("statements:period", slug, code, period)
    filings, shown = selectors.filings_of(request.utility), request.GET.get("show", "")
    page = paginate(request, filings.filter(kind=shown) if shown in titles else filings)
    context = {"title": "Statements", "page": page, "form": form, "kinds": titles, "shown": shown}
    return render(request, "statements/list.html", context)


@allow(*MEMBERS)
@require_safe
def relying(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    """The statements that relied on a leaf's revision."""
    revision = get_object_or_404(LeafRevision, pk=pk, leaf__utility=request.utility)
    filings = selectors.filings_of(request.utility).filter(runs__revisions=revision, statement__isnull=False)
    context = {
        "title": "Statements that relied on this revision",
        "page": filings.exclude(status=Status.WITHDRAWN).distinct(),
    }
    return render(request, "statements/table.html" if request.htmx else "statements/relying.html", context)


@allow(*ADMINISTRATORS)
def numbering(request: UtilityRequest, slug: str) -> HttpResponse:
    utility = request.utility
    kinds = [kind for kind in selectors.filing_types(utility) if kind.filed]
    codes = {kind.series: selectors.wording_of(utility, kind.series).printed_code for kind in kinds}
    unstarted = [series for series in codes if not selectors.statements_in(utility, series).filter(entry=0).exists()]
    form = forms.NumberingForm(unstarted, request.POST or None, codes=codes)
    if form.is_valid():
        with refusals_on(form):
            approval.set_first_number(utility=request.utility, actor=request.user, **form.cleaned_data)
            messages.success(request, "Saved.")
            return redirect("statements:numbering", slug)
    context = {
        "title": "Statement types",
        "form": form if unstarted else None,
        "types": [(kind, codes[kind.series], selectors.next_number(utility, kind.series)) for kind in kinds],
    }
    return render(request, "statements/numbering.html", context)
