"""The dollars that a run puts at stake, by which a second signature is asked for."""

from fractions import Fraction

from calculations.runs.models import Run
from filings.statements.models import Filing


def dollars_at_stake(filing: Filing, run: Run) -> Fraction | None:
    """What the run's rates would collect and credit in their period, or a correction's error if that is more.

    Charges and credits do not offset each other. None means that Rateleaf holds no sales by which to tell.
    """
    sales = {(each["name"], each["key"]): each.get("billed_on") for each in run.outcome.figures}
    rates = run.outcome.publication.get("rates", [])
    total, counted = Fraction(0), False
    for rate in rates:
        units = sales.get((rate["name"], rate["key"]))
        if units is not None and rate["unit"].startswith("$"):
            total, counted = total + abs(Fraction(rate["value"]) * Fraction(units)), True
        # A time-of-use rate without sales of its own has them counted in its group's.
        elif Fraction(rate["value"]) and not rate["usage"]["period"]:
            return None
    return max(total, abs(Fraction(filing.overcollected or 0))) if counted else None
