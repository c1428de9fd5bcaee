"""Finding the readings under which a parallel run's filed figures come out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, product
from math import prod
from typing import Any

from calculations.engine.case import Case
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.engine.refusals import CaseRefusal
from calculations.runs.frozen import FiledRun, FrozenCase, freeze
from calculations.tariffs.selectors import parameter_rows
from filings.parallel.alternatives import Choice, changeable, families, other_values, rows_for
from filings.parallel.comparison import Comparison
from filings.parallel.history import with_history
from filings.parallel.models import ParallelRun, Search, Trial
from filings.parallel.sheet import FiledFigure
from portal.jobs import report_progress

MOST_TRIED, MOST_KEPT = 1000, 10
_MOST_CASES_HELD = 150


def searches(
    run: ParallelRun,
    trials: Sequence[Trial],
    filed: Mapping[tuple[str, str], Sequence[FiledFigure]],
    history: Sequence[FiledRun],
) -> Iterator[Search]:
    """An unsaved search for each family of mechanisms that has a mismatch, and has not been searched yet."""
    done = set(run.searches.values_list("mechanism", flat=True))
    for family in families({trial.mechanism: trial.declaration for trial in trials}.values()):
        own = [trial for trial in trials if trial.mechanism in {each.name for each in family}]
        if family[0].name not in done and changeable(family) and any(each.differs or each.uncomputed for each in own):
            yield _Searcher(run, own, filed, history).search(family)


def _choices(options: Mapping[Parameter[Any], Sequence[str]]) -> Iterator[Choice]:
    """Every combination of other values, those that change the fewest readings first."""
    for size in range(1, len(options) + 1):
        for changed in combinations(options, size):
            for values in product(*(options[parameter] for parameter in changed)):
                yield dict(zip(changed, values, strict=True))


class _Searcher:
    def __init__(
        self,
        run: ParallelRun,
        trials: Sequence[Trial],
        filed: Mapping[tuple[str, str], Sequence[FiledFigure]],
        history: Sequence[FiledRun],
    ) -> None:
        self.run, self.trials, self.filed, self.history = run, trials, filed, history
        self.periods = [(trial.declaration, trial.month) for trial in trials]
        self.standing = parameter_rows(run.utility)
        self._loaded: dict[object, tuple[FrozenCase, Case]] = {}

    def search(self, family: Sequence[Mechanism]) -> Search:
        options = {
            parameter: other_values(parameter, self.periods, self.standing, self._cases_with(parameter))
            for parameter in changeable(family)
        }
        possible, title = prod(len(values) + 1 for values in options.values()) - 1, family[0].title
        tried, matches = min(possible, MOST_TRIED), sum(trial.matches for trial in self.trials)
        better: list[dict[str, Any]] = []
        for number, choice in enumerate(islice(_choices(options), tried)):
            if number % 10 == 0:
                report_progress(self.run.job, 100 * number // tried, f"Trying other readings of the {title}…")
            rows = rows_for(choice, self.periods, self.standing)
            if (reproduced := self._reproduced(rows)) > matches:
                better.append({"matches": reproduced, "rows": [[row.name, row.value, str(row.start)] for row in rows]})
        better.sort(key=lambda found: -found["matches"])
        return Search(
            run=self.run,
            mechanism=family[0].name,
            title=", ".join(each.title for each in family),
            figures=sum(len(trial.lines) for trial in self.trials),
            matches=matches,
            possible=possible,
            tried=tried,
            tied=sum(found["matches"] == better[0]["matches"] for found in better),
            found=better[:MOST_KEPT],
        )

    def _cases_with(self, parameter: Parameter[Any]) -> Iterator[Case]:
        for mechanism, month in self.periods:
            if parameter in mechanism.parameters:
                with suppress(CaseRefusal):
                    yield self._load(mechanism, month, ())[1]

    def _load(self, mechanism: Mechanism, month: Month, rows: Sequence[ParameterRow]) -> tuple[FrozenCase, Case]:
        """The case under these values, before anything is carried. Readings that need the same months share one."""
        needs = mechanism.needs(month, Parameters([*self.standing, *rows], month))
        key = (mechanism.name, month, *((need.dataset.name, need.months and tuple(need.months)) for need in needs))
        if key not in self._loaded:
            if len(self._loaded) == _MOST_CASES_HELD:
                self._loaded.popitem()
            frozen = freeze(self.run.utility, mechanism, month, self.history, rows)
            self._loaded[key] = frozen, frozen.thaw(replace(mechanism, carry=lambda case, history: case))
        frozen, case = self._loaded[key]
        return replace(frozen, overrides=tuple(rows)), case.replacing(parameters=[*frozen.parameters, *rows])

    def _reproduced(self, rows: Sequence[ParameterRow]) -> int:
        """How many filed figures come out under these values, with each month carried into the next as in the run."""
        count = 0
        earlier: list[Trial] = []
        for mechanism, month in self.periods:
            trial = Trial(run=self.run, mechanism=mechanism.name, period=str(month))
            try:
                frozen, case = self._load(mechanism, month, rows)
                result = mechanism.calculate(with_history(mechanism, frozen, case, earlier))
            except CaseRefusal as refusal:
                trial.refusal = str(refusal)
            else:
                comparison = Comparison(mechanism, result)
                pairs = [(comparison.figure(each), each.value) for each in self.filed[trial.period, trial.mechanism]]
                given = {(figure.kind.name, figure.key): value for figure, value in pairs if figure}
                count += sum(figure.step.value == Fraction(value) for figure, value in pairs if figure)
                trial.frozen, trial.figures = frozen.as_json(), comparison.overlaid(given)
            earlier.append(trial)
        return count
