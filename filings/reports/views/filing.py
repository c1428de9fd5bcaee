"""What one filing tells the board and customers."""

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from filings.reports.jobs import BOARD_PAGE, NOTICE
from filings.reports.notices import notice_for
from filings.reports.summary import Summary, has_rates
from filings.statements.lookup import filing_or_404
from portal.codes import bare_class
from portal.files.prepared import prepared_download
from portal.utilities.access import MEMBERS, UtilityRequest, allow


def _summary(request: UtilityRequest, pk: int) -> Summary:
    filing = filing_or_404(request, pk)
    if not has_rates(filing):
        raise Http404
    return Summary(filing)


def _chosen_class(request: UtilityRequest, summary: Summary) -> str:
    code = request.GET.get("service_class") or next(iter(summary.classes))
    if code not in summary.classes:
        raise Http404
    return code


@allow(*MEMBERS)
@require_safe
def board_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    return prepared_download(request, BOARD_PAGE, name=_summary(request, pk).file_name("board-summary"), filing=pk)


@allow(*MEMBERS)
@require_safe
def notice(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    summary = _summary(request, pk)
    code, job = _chosen_class(request, summary), summary.ask_for_causes()
    context = {"title": "Customer notice", "summary": summary, "filing": summary.filing, "code": code, "job": job}
    return render(request, "reports/notice.html", context | {"notice": notice_for(summary, code)})


@allow(*MEMBERS)
@require_safe
def notice_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    summary = _summary(request, pk)
    code = _chosen_class(request, summary)
    name = summary.file_name(f"customer-notice-SC-{bare_class(code).replace('/', '-')}")
    return prepared_download(request, NOTICE, name=name, filing=pk, service_class=code)
