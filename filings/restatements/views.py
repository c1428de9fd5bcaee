from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from filings.restatements.selectors import restatements_of
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def restatement_list(request: UtilityRequest, slug: str) -> HttpResponse:
    page = paginate(request, restatements_of(request.utility))
    return render(request, "restatements/list.html", {"title": "Restated inputs", "page": page})
