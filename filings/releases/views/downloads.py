"""A released month as a file. Its columns are those of the API."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.http import Http404, HttpResponseBase
from django.views.decorators.http import require_safe

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.reading.writing import rows_to_csv, rows_to_xlsx
from filings.releases import prices, selectors, splits
from filings.releases.declarations import kinds_of
from filings.releases.views import released_or_404
from portal.files.responses import download
from portal.utilities.access import MEMBERS, UtilityRequest, allow

FORMATS = ("csv", "xlsx")


@allow(*MEMBERS)
@require_safe
def figures(request: UtilityRequest, slug: str, mechanism: str, period: Month, kind: str) -> HttpResponseBase:
    declared = released_or_404(request.utility, mechanism)
    if declared.filing.daily:
        raise Http404
    rows = _split(request, declared, period).rows()
    return _file(declared, splits.columns(declared, hourly=False), rows, f"{slug}-{mechanism}-{period}", kind)


@allow(*MEMBERS)
@require_safe
def hourly(request: UtilityRequest, slug: str, mechanism: str, period: Month, kind: str) -> HttpResponseBase:
    declared, name = released_or_404(request.utility, mechanism), f"{slug}-{mechanism}-{period}-hourly"
    if declared.filing.daily:
        releases = selectors.standing(request.utility, declared, period.first_day, period.last_day)
        if releases:
            rows = (row for release in releases for row in prices.rows(declared, release, {}))
            return _file(declared, prices.columns(declared), rows, name, kind)
    elif kinds_of(declared, hourly=True):
        hours = _split(request, declared, period).hourly_rows()
        return _file(declared, splits.columns(declared, hourly=True), hours, name, kind)
    raise Http404


def _split(request: UtilityRequest, mechanism: Mechanism, period: Month) -> splits.Split:
    approval = selectors.approval_of(request.utility, mechanism, period)
    if approval is None:
        raise Http404
    return splits.Split(mechanism, approval, request.GET.get("only", "").strip())


def _file(
    mechanism: Mechanism, columns: Sequence[str], rows: Iterable[Mapping[str, Any]], name: str, kind: str
) -> HttpResponseBase:
    if kind not in FORMATS:
        raise Http404
    if kind == "csv":
        return download(rows_to_csv(columns, ([row[each] for each in columns] for row in rows)), name=f"{name}.csv")
    # People add these up, so figures are number cells. An account's number stays text, with its leading zeros.
    numbers = {"value", *(figure.name for figure in mechanism.figures)}
    cells = ([Decimal(row[each]) if each in numbers and row[each] else row[each] for each in columns] for row in rows)
    return download(rows_to_xlsx(columns, cells), name=f"{name}.xlsx")
