from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from filings.package.contents import letter_name, package_name
from filings.package.jobs import PACKAGE
from filings.package.letter import render_letter
from portal.files.prepared import prepared_download
from portal.files.responses import download
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def package(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    statement = get_object_or_404(request.utility.statements, pk=pk, entry=0)
    return prepared_download(request, PACKAGE, name=package_name(statement), statement=statement.pk)


@allow(*MEMBERS)
@require_safe
def letter(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    statement = get_object_or_404(request.utility.statements, pk=pk, number__isnull=False, entry=0)
    return download(render_letter(statement), name=letter_name(statement))
