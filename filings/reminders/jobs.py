from collections.abc import Callable, Iterable
from datetime import timedelta

from filings.reminders.connections import troubled_connections
from filings.reminders.matters import Matter, deadlines, waiting_work
from filings.reminders.services import tell
from portal import clock
from portal.jobs import periodic
from portal.utilities.models import Utility


@periodic(every=timedelta(minutes=1))
def tell_of_waiting_work() -> None:
    _tell_everyone(waiting_work)


@periodic(every=timedelta(hours=1))
def tell_of_deadlines() -> None:
    _tell_everyone(lambda utility: deadlines(utility, clock.today()))


@periodic(every=timedelta(minutes=10))
def tell_of_connections() -> None:
    _tell_everyone(troubled_connections)


def _tell_everyone(matters_of: Callable[[Utility], Iterable[Matter]]) -> None:
    faults = []
    for utility in Utility.objects.all():
        try:
            tell(utility=utility, matters=matters_of(utility))
        except Exception as fault:  # One utility's fault must not keep another from its deadline.
            faults.append(fault)
    if faults:
        raise ExceptionGroup("Some reminders could not be worked out", faults)
