"""What a list of filings reads for all of its rows at once."""

from collections.abc import Iterable
from typing import Any

from django.db.models import F

from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from filings.statements.models import Filing, Status

RATES_LISTED = 2


def read_runs_and_orders(filings: Iterable[Filing]) -> None:
    """Give one utility's filings their `current_runs` and, unless one follows a withdrawal, their `all_orders`."""
    by_id = {filing.pk: filing for filing in filings}
    if not by_id:
        return
    for filing in by_id.values():
        filing.current_runs = []
    runs = with_outcomes(Run.objects.filter(filings__in=by_id).annotate(listed_in=F("filings")))
    # A run's figures can be a line for each of thousands of customers, and a list needs none of them.
    for run in runs.defer("outcome__figures"):
        by_id[vars(run)["listed_in"]].current_runs.append(run)
    withdrawn = Filing.objects.filter(
        utility__in={filing.utility_id for filing in by_id.values()},
        period__in={filing.period for filing in by_id.values()},
        status=Status.WITHDRAWN,
    )
    begun_again = set(withdrawn.values_list("kind", "period"))
    for filing in by_id.values():
        if (filing.kind, filing.period) not in begun_again:
            filing.all_orders = sorted(filing.orders.all(), key=lambda order: order.pk)


def with_first_rates(filings: Iterable[Filing]) -> list[tuple[Filing, list[dict[str, Any]], bool]]:
    """Each filing, the first of its rates, and whether it has more. The database picks them out."""
    found: dict[int, list[dict[str, Any]]] = {filing.pk: [] for filing in filings}
    picks = [f"outcome__publication__rates__{place}" for place in range(RATES_LISTED + 1)]
    for pk, *rates in Run.objects.filter(filings__in=found).order_by("pk").values_list("filings", *picks):
        found[pk] += filter(None, rates)
    return [(filing, found[filing.pk][:RATES_LISTED], len(found[filing.pk]) > RATES_LISTED) for filing in filings]
