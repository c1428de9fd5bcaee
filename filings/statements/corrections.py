"""What the statement being corrected collected too much, or too little."""

from datetime import date
from fractions import Fraction

from calculations.engine.numbers import fixed
from calculations.runs.differences import differences
from filings.statements.models import Filing


def estimate_overcollection(filing: Filing, effective: date) -> str | None:
    """Each rate's error × the run's own forecast units × the share of its days billed before the correction.

    Negative is an undercollection. None means that a rate was billed wrongly and the run has no units for it.
    """
    total = Fraction(0)
    for run in filing.current_runs:
        assert run.outcome.starts and run.outcome.ends
        term_days = (run.outcome.ends - run.outcome.starts).days + 1
        billed = filing.utility.rates.standing().filter(mechanism=run.mechanism, period=run.period)
        for rate in billed.filter(effective_from__lt=effective):
            days = min((rate.effective_to - rate.effective_from).days + 1, (effective - rate.effective_from).days)
            filed = [{"name": rate.name, "key": rate.key, "value": rate.value}]
            for difference in differences(filed, run.outcome.figures):
                if difference.before is None:
                    continue
                if difference.exact_dollars is not None:
                    total -= difference.exact_dollars * days / term_days
                elif difference.after is None or not _is_split_of_another(run.outcome.figures):
                    return None
    return fixed(total, 2)


def _is_split_of_another(figures: list[dict[str, str]]) -> bool:
    """Whether a rate with no units is counted in another figure's.

    A time-of-use rate has no units of its own: its sales are counted in its group's.
    """
    return any(figure.get("billed_on") for figure in figures)


def overcollection_text(dollars: str) -> str:
    amount = Fraction(dollars)
    if not amount:
        return "nothing was over- or under-collected"
    return f"${fixed(abs(amount), 2, grouped=True)} was {'over' if amount > 0 else 'under'}-collected"
