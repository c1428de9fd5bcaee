"""The rows of the template of past statements: only the rates that the utility's set-up puts on a bill."""

from collections.abc import Iterator, Sequence

from calculations.engine.months import Month
from calculations.engine.refusals import CaseRefusal
from calculations.mechanisms.common.leaf_36 import SeasonalFigure
from calculations.tariffs.selectors import enabled_mechanisms
from filings.history.sections import Tariff
from filings.parallel.sheet import template_rows
from portal import clock
from portal.utilities.models import Utility


def rows_to_fill(utility: Utility) -> Iterator[Sequence[object]]:
    """The rates of the past year and of this month."""
    tariff, this_month = Tariff(utility), Month.of(clock.today())
    seasonal = {
        (mechanism.name, kind.name): (mechanism, kind)
        for mechanism in enabled_mechanisms(utility)
        for kind in mechanism.figures
        if isinstance(kind, SeasonalFigure)
    }

    def is_needed(period: str, name: str, figure: str) -> bool:
        if (name, figure) not in seasonal:
            return True
        (mechanism, kind), month = seasonal[name, figure], Month.parse(period)
        try:
            # Today's values count too, since a newcomer seldom dates them back.
            return any(kind.is_billed(month, tariff.case(mechanism, on).parameters) for on in (month, this_month))
        except CaseRefusal:  # The set-up does not say yet.
            return True

    return (row for row in template_rows(utility, months_more=1) if is_needed(*map(str, row[:3])))
