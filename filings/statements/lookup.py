"""Finds the filing that an address names."""

from django.shortcuts import get_object_or_404

from filings.statements.models import Filing
from filings.statements.selectors import filings_of
from portal.utilities.access import UtilityRequest


def filing_or_404(request: UtilityRequest, pk: int) -> Filing:
    return get_object_or_404(filings_of(request.utility), pk=pk)
