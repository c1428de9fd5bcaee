"""The statements of a scenario: those really filed, and after them its own, as if they had been."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from calculations.engine.figures import Result
from calculations.engine.history import Filed
from calculations.engine.months import Month
from calculations.runs.evaluation import replay
from calculations.runs.frozen import RunHistory
from calculations.runs.models import Outcome
from filings.parallel.history import as_if_filed
from filings.statements.selectors import filed_history
from portal.refusal import Refusal
from portal.utilities.models import Utility

Stored = Mapping[str, Any]  # a figure or a rate, as a run stores it


@dataclass(frozen=True)
class Stated:
    """One period's figures and rates. Unless it is `real`, it exists only in the scenario."""

    filed: Filed
    figures: Sequence[Stored]
    rates: Sequence[Stored]
    result: Callable[[], Result | None]  # None if it cannot be worked out again
    real: bool = False

    def holds_in(self, month: Month) -> bool:
        """Whether its rates are those of this month.

        A month goes by its last day, so one that starts with a billing batch has its own period's rates.
        """
        return self.filed.term.start <= month.last_day <= self.filed.term.end

    @property
    def months(self) -> int:
        """How many months its rates were spread over."""
        term = self.filed.term
        return max(1, Month.of(term.end).since(self.filed.period) + (term.end == Month.of(term.end).last_day))


class Statements:
    """The `History` that a scenario's formulas carry figures from."""

    def __init__(self, utility: Utility, names: Iterable[str], since: Month) -> None:
        """Begin with the real statements. Rates are loaded for those of `names` that were still in force in `since`."""
        self._entries = filed_history(utility)
        self._real = RunHistory(self._entries)
        self._own: dict[str, list[Stated]] = {}
        self._failed: dict[str, dict[Month, Month]] = {}
        self._recent = {name: self._load(name, since) for name in names}

    def _load(self, name: str, since: Month) -> list[Stated]:
        recent = [each for each in self._entries if each.term.end >= since.first_day]
        outcomes = Outcome.objects.filter(run__mechanism=name, run__in=[each.run_id for each in recent]).in_bulk()
        return [
            Stated(
                filed, outcome.figures, outcome.publication.get("rates", []), cache(partial(_replayed, outcome)), True
            )
            for entry in recent
            if (outcome := outcomes.get(entry.run_id))
            for filed in self._real.filed(name)
            if (filed.origin, filed.term) == (entry.origin, entry.term)
        ]

    def filed(self, mechanism: str) -> list[Filed]:
        return as_if_filed(self._real.filed(mechanism), (each.filed for each in self._own.get(mechanism, ())))

    def periods_on_file(self, mechanism: str) -> set[Month]:
        return {each.period for each in self._real.filed(mechanism)}

    def add(self, mechanism: str, stated: Stated) -> None:
        self._own.setdefault(mechanism, []).append(stated)

    def add_failure(self, mechanism: str, period: Month, last: Month) -> None:
        """Note that the period, whose rates would have run through `last`, could not be worked out."""
        self._failed.setdefault(mechanism, {}).update(dict.fromkeys(period.through(last), period))

    def failure(self, mechanism: str, month: Month) -> Month | None:
        """The period whose rates this month lacks, if there is one."""
        return self._failed.get(mechanism, {}).get(month)

    def forecast(self, mechanism: str) -> Sequence[Stated]:
        return self._own.get(mechanism, ())

    def in_force(self, mechanism: str, month: Month) -> Stated | None:
        every = [*self._recent.get(mechanism, ()), *self.forecast(mechanism)]
        return next((each for each in reversed(every) if each.holds_in(month)), None)


def _replayed(outcome: Outcome) -> Result | None:
    try:
        return replay(outcome.run)
    except Refusal:
        return None
