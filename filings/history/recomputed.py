"""A recomputed history filing beside what a parallel run's sheet says was filed."""

from collections.abc import Iterator
from decimal import Decimal

from filings.history.past import rate_title
from filings.parallel.models import Trial
from filings.statements.models import Filing
from filings.statements.notice import is_before_go_live


def against_the_sheet(filing: Filing) -> Iterator[tuple[str, str]]:
    """A heading and a sentence for each rate that differs."""
    for run in (run for run in filing.current_runs if run.succeeded and run.outcome.starts):
        if not is_before_go_live(filing.utility, filing.effective or run.outcome.starts or run.month.first_day):
            continue
        trials = Trial.objects.filter(run__utility=filing.utility, mechanism=run.mechanism, period=run.period)
        lines = trials.order_by("pk").values_list("lines", flat=True).last() or []
        filed = {(line["name"], line["key"]): line for line in lines}
        for rate in run.outcome.publication["rates"]:
            line = filed.get((rate["name"], rate["key"]))
            if line and Decimal(line["filed"]) != Decimal(rate["value"]):
                recomputed = f"{rate_title(rate)} is recomputed as {rate['value']}"
                yield "Not as filed", f"{recomputed}, but was filed as {line['filed']} ({line['origin']})."
