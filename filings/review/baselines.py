"""The filed runs that a run is compared with, and each figure's counterpart in them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from calculations.analysis.pairing import undated
from calculations.engine.months import Month
from calculations.runs.models import Run
from filings.statements.selectors import final_runs, previous_run

Figure = Mapping[str, Any]


class Baseline(NamedTuple):
    label: str
    run: Run
    short_label: str

    @classmethod
    def of(cls, month: Month, run: Run) -> "Baseline":
        return cls(month.label, run, month.short_label)


def baselines(run: Run) -> list[Baseline]:
    """What it corrects, if anything; the last period on file; and a year before. Changes are from the first."""
    on_file, year_ago = final_runs(run.utility, run.mechanism), run.month - 12
    found, last = [], previous_run(run)
    if last and last.period == run.period:
        label = "As filed" if run.declaration.filing.filed else "As released"
        found.append(Baseline(label, last, label))
        last = on_file.filter(period__lt=run.period).first()
    if last:
        found.append(Baseline.of(last.month, last))
    if found and not (last and last.month == year_ago) and (then := on_file.filter(period=str(year_ago)).first()):
        found.append(Baseline.of(year_ago, then))
    return found


class Counterparts:
    """Finds a run's figures in an earlier one, though a key holds a date or the season has changed the rate's name."""

    def __init__(self, run: Run, earlier: Run | None) -> None:
        self.run, self.earlier = run, earlier
        self._by_key = {(each["name"], each["key"]): each for each in (earlier.outcome.figures if earlier else ())}

    def of(self, figure: Figure) -> Figure | None:
        identity = figure["name"], figure["key"]
        if self.earlier is None or identity in self._by_key:
            return self._by_key.get(identity)
        undated_key = undated(figure["key"], self.run.month)
        if self.earlier.period != self.run.period and (found := self._undated.get((figure["name"], undated_key))):
            return found
        return self._replaced.get(identity)

    @cached_property
    def _undated(self) -> dict[tuple[str, str], Figure]:
        assert self.earlier
        month = self.earlier.month
        return {(name, undated(key, month)): figure for (name, key), figure in self._by_key.items()}

    @cached_property
    def _replaced(self) -> dict[tuple[str, str], Figure]:
        """A rate that has gone, by the rate that took its place on the same line of the bill."""
        assert self.earlier
        now, before = rates_of(self.run), rates_of(self.earlier)
        names = {rate["name"] for rate in now}
        gone = {(rate["line"], rate["key"], rate["unit"]): rate for rate in before if rate["name"] not in names}
        places = {(rate["name"], rate["key"]): (rate["line"], rate["key"], rate["unit"]) for rate in now}
        return {identity: gone[place] for identity, place in places.items() if place in gone}


def rates_of(run: Run) -> list[Figure]:
    return run.outcome.publication.get("rates", [])
