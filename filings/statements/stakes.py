"""The dollars that a run puts at stake, by which a second signature is asked for."""

from fractions import Fraction

from calculations.runs.models import Run
from filings.statements.models import Filing


def dollars_at_stake(filing: Filing, run: Run) -> Fraction | None:
    """What the run's rates would collect and credit in their period, or a correction's error if that is more.

    Charges and credits do not offset each other. None means that Rateleaf holds no sales by which to tell.
    """
    sales = {(each["name"], each["key"]): each.get("billed_on") for each in run.outcome.figures}
    # A rate that no class pays, such as a time-of-use group's average, would count its sales twice.
    rates = [rate for rate in run.outcome.publication.get("rates", []) if rate["service_classes"]]
    total, counted = Fraction(0), False
    for rate in rates:
        units = sales.get((rate["name"], rate["key"]))
        if units is not None and rate["unit"].startswith("$/"):
            total, counted = total + abs(Fraction(rate["value"]) * Fraction(units)), True
        elif Fraction(rate["value"]):
            return None
    return max(total, abs(Fraction(filing.overcollected or 0))) if counted else None
