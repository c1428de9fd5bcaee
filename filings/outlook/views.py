from collections.abc import Sequence
from itertools import count

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.downloads import download_rows
from filings.outlook import services, tables
from filings.outlook.comparing import MOST, Comparison
from filings.outlook.family import Family, families
from filings.outlook.forms import ScenarioForm
from filings.outlook.inputs import inputs_of
from filings.outlook.models import Scenario
from filings.outlook.report import Report
from filings.outlook.tariff_values import variables_of
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

_MOST_NEXT_RATES = 12


def _scenario(request: UtilityRequest, pk: int) -> Scenario:
    return get_object_or_404(request.utility.scenarios.select_related("job__utility", "made_by"), pk=pk)


@allow(*MEMBERS)
@require_safe
def scenario_list(request: UtilityRequest, slug: str) -> HttpResponse:
    context = {
        "title": "Outlook",
        "families": families(request.utility, services.coming_months()[0]).values(),
        "page": paginate(request, request.utility.scenarios.select_related("job", "made_by").defer("report")),
    }
    return render(request, "outlook/list.html", context)


@allow(*PREPARERS)
@form_methods
def new(request: UtilityRequest, slug: str, mechanism: str) -> HttpResponse:
    family = families(request.utility, services.coming_months()[0]).get(mechanism)
    if family is None:
        raise Http404
    return _form_page(request, family, None)


@allow(*PREPARERS)
@form_methods
def vary(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    earlier = _scenario(request, pk)
    family = services.family_of(request.utility, earlier.mechanism, services.coming_months()[0])
    return _form_page(request, family, earlier)


def _form_page(request: UtilityRequest, family: Family, earlier: Scenario | None) -> HttpResponse:
    utility, months = request.utility, services.coming_months()
    inputs = inputs_of(utility, family, months)
    taken = set(utility.scenarios.filter(mechanism=family.head.name).values_list("name", flat=True))
    name = next(each for each in (f"Scenario {number}" for number in count(1)) if each not in taken)
    variables = variables_of(utility, family, months)
    form = ScenarioForm(posted(request), request.FILES or None, family, inputs, earlier, name, variables, months)
    if form.is_valid():
        with refusals_on(form):
            scenario = services.start_scenario(
                utility=utility,
                actor=request.user,
                mechanism=family.head.name,
                name=form.cleaned_data["name"],
                choices=form.choices,
                files=form.sources,
                files_optional=form.cleaned_data.get("files_optional", False),
                supposed=form.supposed,
            )
            return redirect("outlook:scenario", utility.slug, scenario.pk)
    context = {"title": f"New scenario: {family.head.title}", "form": form, "family": family, "earlier": earlier}
    return render(request, "outlook/form.html", context | {"first": months[0], "last": months[-1]})


@allow(*MEMBERS)
@require_safe
def scenario_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    scenario = _scenario(request, pk)
    report = Report.of(scenario.report)
    others = request.utility.scenarios.filter(mechanism=scenario.mechanism, job__state="done").exclude(pk=pk)
    context = {
        "title": f"Forecast: {scenario.name}",
        "scenario": scenario,
        "report": report,
        "next_rates": list(tables.next_rates(report))[:_MOST_NEXT_RATES],
        "sections": list(tables.sections(report, scenario.months)),
        "limits": [(each, tables.in_words([each.month])) for each in report.limits],
        "problems": [(each, tables.in_words(each.months)) for each in report.problems],
        "other": others.defer("report").first(),
    }
    return render(request, "outlook/scenario.html", context)


@allow(*MEMBERS)
@require_safe
def compare(request: UtilityRequest, slug: str) -> HttpResponseBase:
    ids = [each for each in request.GET.getlist("scenario") if each.isdecimal() and len(each) < 10]
    try:
        comparison = Comparison(list(request.utility.scenarios.filter(pk__in=ids[: MOST + 1]).order_by("pk")))
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("outlook:list", slug)
    if "format" in request.GET:
        return _download(request, "forecast-comparison", comparison.scenarios)
    months, items = {str(each): each for each in comparison.months}, dict(enumerate(comparison.items))
    month = months.get(request.GET.get("month", "")) or comparison.first_difference
    place = next((each for each in items if str(each) == request.GET.get("item")), 0)
    context = {
        "title": f"Forecasts compared: {comparison.scenarios[0].title}",
        "comparison": comparison,
        "query": "&".join(f"scenario={each.pk}" for each in comparison.scenarios),
        "month": month,
        "rows": list(comparison.in_month(month)),
        "place": place,
    }
    if item := items.get(place):
        context |= {"item": item, "chart": comparison.chart(item), "by_month": comparison.by_month(item)}
    return render(request, "outlook/compare.html", context)


@allow(*MEMBERS)
@require_safe
def export(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    scenario = _scenario(request, pk)
    if not scenario.report:
        raise Refusal("This scenario has not been worked out, so there is nothing to export.")
    return _download(request, f"forecast-{scenario.pk}", [scenario])


def _download(request: UtilityRequest, name: str, scenarios: Sequence[Scenario]) -> HttpResponseBase:
    rows = tables.export_rows(scenarios)
    return download_rows(request, f"{request.utility.file_prefix}{name}", tables.EXPORT_HEADER, rows)


@allow(*PREPARERS)
@require_POST
def remove(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    scenario = _scenario(request, pk)
    services.remove_scenario(scenario=scenario, actor=request.user)
    messages.success(request, f"Removed the scenario “{scenario}”.")
    return redirect("outlook:list", slug)
