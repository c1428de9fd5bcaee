from django.http import HttpResponseBase
from django.views.decorators.http import require_safe

from portal import clock
from portal.administration.access_export import access_as_csv
from portal.files.responses import download
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def export(request: UtilityRequest, slug: str) -> HttpResponseBase:
    name = f"{request.utility.file_prefix}{slug}-access-{clock.today()}.csv"
    return download(access_as_csv(request.utility), name=name)
