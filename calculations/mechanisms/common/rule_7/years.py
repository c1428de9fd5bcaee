"""The Rate Years, and the months in which annual rates take effect.

Each begins in a month whose number is the one then in force. So a change of month makes one shorter or longer year, and
no month is left out or counted twice.
"""

from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters
from calculations.mechanisms.common.rule_7.tariff import EFFECTIVE_MONTH, YEAR_START

DEFAULTS = Parameters((), Month(2000, 1))  # for callers that have no utility's values


def _span(month: Month, start: Parameter[int], parameters: Parameters) -> tuple[Month, ...]:
    def begins(each: Month) -> bool:
        return each.number == parameters.peek(start, each)

    parameters.get(start)  # so that the run names it among its parameters
    first = last = month
    while not begins(first):
        first -= 1
    while not begins(last + 1):
        last += 1
    return first.through(last)


def rate_year(month: Month, parameters: Parameters) -> tuple[Month, ...]:
    """The Rate Year that holds this month."""
    return _span(month, YEAR_START, parameters)


def rate_year_name(month: Month, parameters: Parameters) -> str:
    months = rate_year(month, parameters)
    return f"the Rate Year {months[0].label} to {months[-1].label}"


def collection(month: Month, parameters: Parameters) -> tuple[Month, ...]:
    """The months of the annual rate that is in force in this month."""
    return _span(month, EFFECTIVE_MONTH, parameters)


def reconciled(period: Month, parameters: Parameters) -> tuple[Month, ...]:
    """The months of the Rate Years that have ended since the annual statement before. There may be none."""
    before = collection(period - 1, parameters)[0]
    return rate_year(before, parameters)[0].through(rate_year(period, parameters)[0] - 1)


def closing_period(start: Month, parameters: Parameters) -> Month:
    """The period of the annual statement whose closing balance opens the Rate Year that begins in `start`."""
    return collection(start - 1, parameters)[-1] + 1
