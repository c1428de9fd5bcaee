"""Why a figure moved. Both runs are replayed the first time that anyone asks, and the answer is kept."""

from fractions import Fraction
from typing import Any

from calculations.analysis.attribution import attribute
from calculations.runs.evaluation import replay
from calculations.runs.models import Run
from filings.review.baselines import Figure
from filings.review.models import Movement


def why_it_moved(run: Run, earlier: Run, figure: Figure) -> dict[str, Any] | None:
    """None for a figure that is new. Each line's `share` is its size as a percentage of the largest."""
    attribution = _kept(run, earlier)
    identity = figure["name"], figure["key"]
    account = next((each for each in attribution["figures"] if (each["name"], each["key"]) == identity), None)
    if account is None:
        return None
    largest = max((abs(Fraction(line["amount"])) for line in account["lines"]), default=0) or 1
    lines = [line | {"share": round(100 * abs(Fraction(line["amount"])) / largest)} for line in account["lines"]]
    return account | {"lines": lines, "method": attribution["method"]}


def _kept(run: Run, earlier: Run) -> dict[str, Any]:
    kept = Movement.objects.filter(run=run, earlier=earlier).first()
    if kept is None:
        kept = Movement(run=run, earlier=earlier, attribution=attribute(run.declaration, replay(earlier), replay(run)))
        # Two readers may work it out at once. They get the same answer, so either will do.
        Movement.objects.bulk_create([kept], ignore_conflicts=True)
    return kept.attribution
