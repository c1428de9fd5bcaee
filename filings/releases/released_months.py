"""A month's released prices and the loads that weight them, kept from one bill to the next."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

from django.db.models import Q

from calculations.engine.case import Case
from calculations.engine.hours import hours_between
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import BulkTable, Table
from calculations.inputs.selectors import load_tables, slices_in_force
from calculations.tariffs.models import ParameterChange
from filings.billing.editions import edition_of
from filings.billing.pricing.rates import StatementRef
from filings.billing.selectors import statement_ref
from filings.releases.prices import matching
from filings.releases.selectors import days_between, standing
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility


class ReleasedDay(NamedTuple):
    release: int
    approval: StatementRef
    prices: dict[str, str]  # for each key, the day's values with spaces between, which takes far less room than a list


class Loads(NamedTuple):
    """Hourly loads, each a numerator over one denominator, and the series that they come from, in words."""

    numerators: Sequence[int]
    denominator: int
    source: str


class ReleasedMonth:
    def __init__(self, utility: Utility, mechanism: Mechanism, month: Month, known_at: datetime | None) -> None:
        self.month, self._utility, self._mechanism, self._known_at = month, utility, mechanism, known_at
        releases = standing(utility, mechanism, month.first_day, month.last_day, known_at=known_at)
        fields = ("day", "pk", "prices", "approval", "approval__series", "approval__number")
        self.days = {
            day: ReleasedDay(pk, statement_ref(*approval), {key: " ".join(own) for key, own in prices.items()})
            for day, pk, prices, *approval in releases.values_list(*fields).iterator(8)
        }
        self._loads: dict[str, Loads] = {}

    def key_of(self, wanted: Mapping[str, str]) -> str | None:
        """The series that has these parts, which are all of a key's, in order."""
        return self._keys.get(tuple(map(code_key, wanted.values())))

    def loads(self, key: str, first: date, last: date) -> Loads:
        if key not in self._loads:
            self._loads[key] = self._from_the_first(key)
        known, hours = self._loads[key], hours_between(first, last)
        start = hours.start - hours_between(self.month.first_day, first).start
        if start + len(hours) <= len(known.numerators):
            return known._replace(numerators=known.numerators[start : start + len(hours)])
        try:
            return self._read(key, first, last)
        except CaseRefusal as refusal:
            raise Refusal(f"There is no load-weighted average for this period. {refusal}") from None

    def _from_the_first(self, key: str) -> Loads:
        """The loads from the first of the month to the last day that has them all."""
        first, found = self.month.first_day, Loads((), 1, "")

        def lacks(last: date) -> bool:
            nonlocal found
            try:
                found = self._read(key, first, last)
            except CaseRefusal:
                return True
            return False

        if lacks(self.month.last_day):
            bisect_left(days_between(first, self.month.last_day), True, key=lacks)
        return found

    def _read(self, key: str, first: date, last: date) -> Loads:
        assert self._mechanism.weighting
        case = Case(self.month, self._tables, self._parameters)
        numerators, denominator = self._mechanism.weighting.series(case, key, hours_between(first, last)).values
        source = " and ".join(f"the series {name} of {dataset}" for dataset, name, _ in case.series_read)
        return Loads(numerators, denominator, source)

    @cached_property
    def _keys(self) -> dict[tuple[str, ...], str]:
        keys = dict.fromkeys(key for day in self.days.values() for key in day.prices)
        return {tuple(map(code_key, parts.values())): key for key, parts in matching(self._mechanism, keys, {}).items()}

    @cached_property
    def _tables(self) -> list[Table | BulkTable]:
        assert self._mechanism.weighting
        scope = Q(dataset=self._mechanism.weighting.dataset.name, partition=str(self.month))
        scope &= Q(version__created_at__lte=self._known_at) if self._known_at else Q()
        return list(load_tables(slices_in_force(self._utility, scope)))

    @cached_property
    def _parameters(self) -> list[ParameterRow]:
        approved = ParameterChange.objects.filter(utility=self._utility).approved()
        if self._known_at:
            approved = approved.filter(decision__at__lte=self._known_at)
        changes = approved.select_related("revision__leaf", "decision").order_by("pk")
        return [change.row for change in {change.subject: change for change in changes}.values() if change.value]


def released_months(
    utility: Utility, mechanism: Mechanism, first: date, last: date, known_at: datetime | None
) -> list[ReleasedMonth]:
    edition = edition_of(utility)
    return [_kept(utility, edition, mechanism, month, known_at) for month in Month.of(first).through(Month.of(last))]


@lru_cache(maxsize=16)
def _kept(
    utility: Utility, edition: object, mechanism: Mechanism, month: Month, known_at: datetime | None
) -> ReleasedMonth:
    return ReleasedMonth(utility, mechanism, month, known_at)
