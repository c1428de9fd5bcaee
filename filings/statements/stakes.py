"""The dollars that a run puts at stake, by which a second signature is asked for."""

from fractions import Fraction

from calculations.runs.models import Run
from filings.statements.models import Filing


def dollars_at_stake(filing: Filing, run: Run) -> Fraction | None:
    """What the run's rates would collect and credit in their period, or a correction's error if that is more.

    Charges and credits do not offset each other. None means that Rateleaf holds no sales by which to tell.
    """
    sales = {(each["name"], each["key"]): each.get("billed_on") for each in run.outcome.figures}
    by_schedule: dict[tuple[str, str], list[tuple[Fraction, Fraction]]] = {}
    for rate in run.outcome.publication.get("rates", []):
        units, value = sales.get((rate["name"], rate["key"])), Fraction(rate["value"])
        if units is not None and rate["unit"].startswith("$/"):
            by_schedule.setdefault((rate["line"], rate["usage"]["schedule"]), []).append((Fraction(units), value))
        elif value:
            return None
    # Time-of-use schedules that are each spread over the same sales are alternatives, so those sales count once.
    by_sales: dict[tuple[str, bool, int], Fraction] = {}
    for (line, schedule), rates in by_schedule.items():
        same = line, bool(schedule), round(sum(kwh for kwh, _ in rates))
        dollars = sum((abs(kwh * value) for kwh, value in rates), Fraction(0))
        by_sales[same] = max(dollars, by_sales.get(same, dollars))
    if not by_sales:
        return None
    return max(sum(by_sales.values(), Fraction(0)), abs(Fraction(filing.overcollected or 0)))
