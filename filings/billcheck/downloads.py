"""The template, the sample extract, the findings, the refunds and the extract as it was uploaded."""

from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from calculations.inputs.views.downloads import template_of
from filings.billcheck.checking.causes import Cause, Obstacle
from filings.billcheck.extract import EXTRACT
from filings.billcheck.jobs import FINDINGS_FILE
from filings.billcheck.models import BillCheck
from filings.billcheck.sample import sample_extract
from portal.files.prepared import prepared_download
from portal.files.responses import download
from portal.utilities.access import MEMBERS, UtilityRequest, allow

FINDINGS = {finding.name.lower(): finding.value for kind in (Cause, Obstacle) for finding in kind}


@allow(*MEMBERS)
@require_safe
def template(request: UtilityRequest, slug: str) -> FileResponse:
    return template_of(request, EXTRACT)


@allow(*MEMBERS)
@require_safe
def sample(request: UtilityRequest, slug: str) -> FileResponse:
    if not request.utility.is_sample:
        raise Http404
    source = sample_extract(request.utility).source
    return download(source.content, name=source.name)


@allow(*MEMBERS)
@require_safe
def findings(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    """All of them or, with `?only=`, those of one cause."""
    check, only = get_object_or_404(BillCheck, utility=request.utility, pk=pk), request.GET.get("only", "")
    if not check.findings or (only and only not in FINDINGS):
        raise Http404
    name = f"bill-check-{check.pk}-{only.replace('_', '-') or 'findings'}.csv"
    return prepared_download(request, FINDINGS_FILE, name=name, check=check.pk, finding=FINDINGS.get(only, ""))


@allow(*MEMBERS)
@require_safe
def refunds(request: UtilityRequest, slug: str, pk: int) -> FileResponse:
    check = get_object_or_404(BillCheck, utility=request.utility, pk=pk)
    if not check.refunds:
        raise Http404
    return download(check.refunds, name=f"{request.utility.file_prefix}bill-check-{check.pk}-{check.refunds.name}")


@allow(*MEMBERS)
@require_safe
def original(request: UtilityRequest, slug: str, pk: int, file_pk: int) -> FileResponse:
    check = get_object_or_404(BillCheck, utility=request.utility, pk=pk)
    return download(get_object_or_404(check.files, pk=file_pk))
