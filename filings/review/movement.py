"""Why a figure moved. Both runs are replayed the first time that anyone asks, and the answer is kept."""

from fractions import Fraction
from typing import Any

from calculations.analysis.attribution import attribute
from calculations.analysis.items import AMOUNT, PRICE, VOLUME
from calculations.engine.numbers import fixed
from calculations.runs.evaluation import replay
from calculations.runs.models import Run
from filings.review.baselines import Figure
from filings.review.models import Movement
from portal.jobs import Job, enqueue

EXPLAIN = "review.explain"
MOST_FIGURES_WITHOUT_A_JOB = 200
MAIN_CAUSES = 3
_SORTS = {PRICE: "Prices", VOLUME: "Volumes", AMOUNT: "Dollar amounts"}


def work_out(*, run: Run, earlier: Run) -> None:
    if not _kept(run, earlier):
        attribution = attribute(run.declaration, replay(earlier), replay(run), by_item=True)
        # Two readers may ask at once. They get the same answer, so either will do.
        Movement.objects.get_or_create(run=run, earlier=earlier, by_item=True, defaults={"attribution": attribution})


def ask_for(*, run: Run, earlier: Run) -> Job | None:
    """Have it worked out why a run's figures moved.

    A small run is explained at once. A large one is left to a worker, and this gives its job until it is done.
    """
    if earlier.entered or len(run.outcome.figures) <= MOST_FIGURES_WITHOUT_A_JOB:
        work_out(run=run, earlier=earlier)
    if _kept(run, earlier):
        return None
    jobs = Job.objects.filter(utility=run.utility, kind=EXPLAIN, arguments__run=run.pk, arguments__earlier=earlier.pk)
    title, arguments = f"Working out why {run} moved", {"run": run.pk, "earlier": earlier.pk}
    unfinished = jobs.exclude(state=Job.State.DONE).last()  # a finished one may have made the older kind of split
    return unfinished or enqueue(kind=EXPLAIN, utility=run.utility, actor=None, title=title, arguments=arguments)


def _kept(run: Run, earlier: Run) -> bool:
    return Movement.objects.filter(run=run, earlier=earlier, by_item=True).exists()


def why_it_moved(run: Run, earlier: Run, figure: Figure) -> dict[str, Any] | None:
    """A figure's change by cause, or None if the figure is new.

    Each line's `share` is its size as a percentage of the largest. `main` has the largest few and `rest` what the
    others come to; `sorts` adds up the lines that are prices, volumes and so on.
    """
    attribution = Movement.objects.get(run=run, earlier=earlier, by_item=True).attribution
    identity = figure["name"], figure["key"]
    account = next((each for each in attribution["figures"] if (each["name"], each["key"]) == identity), None)
    if account is None:
        return None
    largest = max((abs(Fraction(line["amount"])) for line in account["lines"]), default=0) or 1
    lines = [line | {"share": round(100 * abs(Fraction(line["amount"])) / largest)} for line in account["lines"]]
    places = len(account["change"].partition(".")[2])
    main = sorted((line for line in lines if line["share"] and line["kind"] != "rounding"), key=_size)[:MAIN_CAUSES]
    sorts: dict[str, Fraction] = {}
    for line in sorted(lines, key=lambda line: line["kind"] not in _SORTS):
        sort = _SORTS.get(line["kind"], "All else")
        sorts[sort] = sorts.get(sort, 0) + Fraction(line["amount"])
    rest = Fraction(account["change"]) - sum(Fraction(line["amount"]) for line in main)
    summary = {
        "lines": lines,
        "main": main,
        "rest": fixed(rest, places) if rest else "",
        "sorts": {sort: fixed(amount, places) for sort, amount in sorts.items()} if len(sorts) > 1 else {},
    }
    return {"method": attribution["method"]} | account | summary


def _size(line: dict[str, Any]) -> Fraction:
    return -abs(Fraction(line["amount"]))
