"""What a sample utility's people did, and on which days. A script is plain data, worked out from today's date."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import Month
from filings.demo.keeping import CloseMonth, OpenAccount

# Each utility's main statement goes back a year. Its other work goes back less, so that the demo is soon ready.
A_YEAR, A_QUARTER = 12, 3
NOTICE = timedelta(days=3)
USUAL_LEAD = timedelta(days=7)
# Work that is left for the visitor can still be filed on time this long after the demo is first run.
TIME_TO_TRY = timedelta(days=5)

Wanted = Mapping[str, Sequence[Month]]  # a dataset's name, and its months


@dataclass(frozen=True)
class Upload:
    """Months that are already held are passed over, unless they come again `revised`."""

    day: date
    wanted: Wanted
    revised: bool = False


@dataclass(frozen=True)
class File:
    """Upload a period's inputs, calculate and submit. Unless it is left `waiting`, approve it and file it."""

    day: date
    kind: str
    period: Month
    waiting: bool = False
    only: tuple[str, ...] | None = None
    effective: date | None = None
    really_filed_on: date | None = None
    reason: str = ""


@dataclass(frozen=True)
class Clause:
    """Begin a draft from the library, and propose it from `period`. Unless it is left `waiting`, approve it.

    With no period it stays a draft. `edits` are pieces of its text, and what takes their place.
    """

    day: date
    entry: str
    period: Month | None
    values: Mapping[str, str] = field(default_factory=dict)
    edits: Mapping[str, str] = field(default_factory=dict)
    waiting: bool = False
    reason: str = "Sample values."


Step = Upload | File | Clause | OpenAccount | CloseMonth


def worked_on(usual: date, today: date) -> date:
    """The usual day, or the last business day before it that is already over."""
    return business_day_on_or_before(min(usual, today - timedelta(days=1)))


def first_of(period: Month) -> date:
    return period.first_day


def first_open_period(today: date, starts: Callable[[Month], date] = first_of) -> Month:
    period = Month.of(today)
    while starts(period) - NOTICE < today + TIME_TO_TRY:
        period += 1
    return period


def monthly_statements(
    kind: str, today: date, starts: Callable[[Month], date] = first_of, months: int = A_YEAR
) -> Iterator[File]:
    """The statements from that many months ago up to the first open period, each filed about a week ahead."""
    for period in (Month.of(today) - months).through(first_open_period(today, starts) - 1):
        yield File(worked_on(starts(period) - USUAL_LEAD, today), kind, period)
