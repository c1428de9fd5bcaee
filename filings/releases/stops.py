"""What Commission orders have taken from the statements that released prices rest on."""

from datetime import date, datetime

from django.db.models import Q, QuerySet

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.runs.frozen import FrozenCase
from filings.rates.models import PublishedRate
from filings.releases.models import Release
from portal.utilities.models import Utility

BY_ORDER = (PublishedRate.Change.REJECTED, PublishedRate.Change.SUSPENDED, PublishedRate.Change.POSTPONED)


class Stops:
    """The days that orders have left without prices.

    For the months from `first` to `last`, now or at an earlier moment. It is false if no order bears on them.
    """

    def __init__(
        self, utility: Utility, mechanism: Mechanism, first: date, last: date, known_at: datetime | None = None
    ) -> None:
        rates = utility.rates.filter(mechanism__in=mechanism.requires).order_by()
        rates = rates.between(Month.of(first).first_day, Month.of(last).last_day)
        by_then = {"replacement__recorded_at__lte": known_at} if known_at else {}
        span = ("effective_from", "effective_to")
        narrowed = rates.filter(replacement__change__in=BY_ORDER, **by_then).values_list(
            "run", *span, "replacement__void", *(f"replacement__{end}" for end in span)
        )
        self._narrowed = list(narrowed.distinct())
        self._standing = list(rates.standing(known_at).values_list("run", *span).distinct()) if self else []
        self._periods = dict(rates.values_list("run", "period").distinct()) if self else {}

    def __bool__(self) -> bool:
        return bool(self._narrowed)

    def leave_no_statement_on(self, day: date) -> bool:
        """Whether an order took the day from a statement, and no other applies."""
        return bool(self._taken_from(day)) and not self._in_force(day)

    def overturn(self, release: Release) -> bool:
        """Whether an order took the day from the very statement whose forecasts priced it."""
        if not self:
            return False
        period = str(Month.of(release.day))
        known = (filed for filed in FrozenCase.of(release.run).history if self._periods.get(filed.run_id) == period)
        basis = min((filed for filed in known if filed.term.end >= release.day), key=lambda f: f.term, default=None)
        if basis is None:
            return False
        day = max(release.day, basis.term.start)  # A late statement also prices the days before it.
        return basis.run_id in self._taken_from(day) - self._in_force(day)

    def still_usable(self, releases: QuerySet[Release]) -> QuerySet[Release]:
        """The releases that billing may still use. Runs are large, so only those of a month with an order are read."""
        if not self:
            return releases
        months = Q()
        for _, start, end, *_ in self._narrowed:
            months |= Q(day__range=(Month.of(start).first_day, end))
        touched = releases.filter(months).defer("prices").prefetch_related("run")
        return releases.exclude(
            pk__in=[each.pk for each in touched if self.leave_no_statement_on(each.day) or self.overturn(each)]
        )

    def _taken_from(self, day: date) -> set[int]:
        return {
            run
            for run, start, end, void, left_from, left_to in self._narrowed
            if start <= day <= end and (void or not left_from <= day <= left_to)
        }

    def _in_force(self, day: date) -> set[int]:
        return {run for run, start, end in self._standing if start <= day <= end}
