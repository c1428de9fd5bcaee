from django.http import Http404, HttpResponseBase
from django.views.decorators.http import require_safe

from filings.desk.views.filing import content_of
from filings.statements.lookup import filing_or_404
from filings.statements.models import Status
from filings.statements.pdf import render_statement, void_copy
from portal import clock
from portal.files.responses import download
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def statement_pdf(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    """The stored statement once it is approved; until then, a draft. One that is withdrawn is marked as void."""
    filing, inline = filing_or_404(request, pk), "download" not in request.GET
    if hasattr(filing, "statement") and filing.statement.pdf:
        if filing.status == Status.WITHDRAWN and not filing.is_entered:
            name, marked = void_copy(filing.statement)
            return download(marked, name=name, inline=inline)
        return download(filing.statement.pdf, inline=inline)
    if not (filing.type.filed and filing.calculated):
        raise Http404
    content, void = content_of(filing), filing.status == Status.WITHDRAWN
    name = f"DRAFT-{content['series']}-{filing.period}.pdf"
    return download(render_statement(content, None, clock.today(), void=void), name=name, inline=inline)


@allow(*MEMBERS)
@require_safe
def receipt_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    receipt = filing_or_404(request, pk).receipt
    if receipt is None or receipt.file is None:
        raise Http404
    return download(receipt.file)
