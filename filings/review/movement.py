"""Why a figure moved. Both runs are replayed the first time that anyone asks, and the answer is kept."""

from fractions import Fraction
from typing import Any

from calculations.analysis.attribution import attribute
from calculations.runs.evaluation import replay
from calculations.runs.models import Run
from filings.review.baselines import Figure
from filings.review.models import Movement
from portal.jobs import Job, enqueue

EXPLAIN = "review.explain"
MOST_FIGURES_WITHOUT_A_JOB = 200


def work_out(*, run: Run, earlier: Run) -> None:
    if not _kept(run, earlier):
        attribution = attribute(run.declaration, replay(earlier), replay(run))
        # Two readers may ask at once. They get the same answer, so either will do.
        Movement.objects.get_or_create(run=run, earlier=earlier, defaults={"attribution": attribution})


def ask_for(*, run: Run, earlier: Run) -> Job | None:
    """A small run is explained at once. A large one is left to a worker, and this gives its job until it is done."""
    if len(run.outcome.figures) <= MOST_FIGURES_WITHOUT_A_JOB:
        work_out(run=run, earlier=earlier)
    if _kept(run, earlier):
        return None
    jobs = Job.objects.filter(utility=run.utility, kind=EXPLAIN, arguments__run=run.pk, arguments__earlier=earlier.pk)
    title, arguments = f"Working out why {run} moved", {"run": run.pk, "earlier": earlier.pk}
    return jobs.last() or enqueue(kind=EXPLAIN, utility=run.utility, actor=None, title=title, arguments=arguments)


def _kept(run: Run, earlier: Run) -> bool:
    return Movement.objects.filter(run=run, earlier=earlier).exists()


def why_it_moved(run: Run, earlier: Run, figure: Figure) -> dict[str, Any] | None:
    """None for a figure that is new. Each line's `share` is its size as a percentage of the largest."""
    attribution = Movement.objects.get(run=run, earlier=earlier).attribution
    identity = figure["name"], figure["key"]
    account = next((each for each in attribution["figures"] if (each["name"], each["key"]) == identity), None)
    if account is None:
        return None
    largest = max((abs(Fraction(line["amount"])) for line in account["lines"]), default=0) or 1
    lines = [line | {"share": round(100 * abs(Fraction(line["amount"])) / largest)} for line in account["lines"]]
    return account | {"lines": lines, "method": attribution["method"]}
