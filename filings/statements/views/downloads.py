from django.http import Http404, HttpResponseBase
from django.views.decorators.http import require_safe

from filings.statements.pdf import render_statement
from filings.statements.views import filing_or_404
from filings.statements.views.filing import content_of
from portal.files.responses import download
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def statement_pdf(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    """The stored statement once it is approved; until then, a draft."""
    filing, inline = filing_or_404(request, pk), "download" not in request.GET
    if hasattr(filing, "statement") and filing.statement.pdf:
        return download(filing.statement.pdf, inline=inline)
    if not (filing.type.filed and filing.calculated):
        raise Http404
    name = f"DRAFT-{filing.type.series}-{filing.period}.pdf"
    return download(render_statement(content_of(filing), None), name=name, inline=inline)


@allow(*MEMBERS)
@require_safe
def receipt_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    filing = filing_or_404(request, pk)
    receipt = getattr(getattr(filing, "statement", None), "receipt", None)
    if receipt is None or receipt.file is None:
        raise Http404
    return download(receipt.file)
