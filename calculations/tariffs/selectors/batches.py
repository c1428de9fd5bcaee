"""Which billing batches the mechanisms in use are about to ask for."""

from datetime import date

from calculations.engine.case import Case
from calculations.engine.months import Month
from calculations.tariffs.models import BatchChange
from calculations.tariffs.selectors import values
from portal import clock
from portal.utilities.models import Utility


class _AskingCase(Case):
    """Notes each batch that a mechanism's term asks for, rather than refuse the first that has no date."""

    asked: set[tuple[Month, int]]

    def batch_date(self, month: Month, batch: int) -> date:
        self.asked.add((month, batch))
        return month.first_day


def batches_needed(utility: Utility) -> list[tuple[Month, int]]:
    """The batches that start or end this month's and next month's rates; before going live, the first two months'."""
    this_month = Month.of(max(clock.today(), utility.go_live or date.min))
    rows = values.parameters_for(utility, this_month, with_pending=True).rows
    asked: set[tuple[Month, int]] = set()
    known = values.batch_dates(utility)
    for mechanism in values.enabled_mechanisms(utility):
        for period in (this_month, this_month + 1):
            case = _AskingCase(period, [], rows, batches=known)
            if mechanism.filing.reads_batches and mechanism.has_period(period, case.parameters):
                case.asked = asked
                mechanism.filing.batch_term(case, mechanism.term(case))
    return sorted(asked)


def pending_batches(utility: Utility) -> dict[tuple[Month, int], date]:
    return {(each.period, each.batch): each.day for each in BatchChange.objects.filter(utility=utility).pending()}
