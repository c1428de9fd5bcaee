"""What a month of a parallel run takes over from earlier ones."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from calculations.engine.case import Case
from calculations.engine.history import Filed
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import months_text
from calculations.engine.publication import EffectiveSpan
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import Origin
from calculations.runs.frozen import FrozenCase, RunHistory
from calculations.runs.models import Run
from filings.parallel.models import Trial

REF = "parallel:"


def case_of(mechanism: Mechanism, frozen: FrozenCase, earlier: Sequence[Trial]) -> Case:
    return frozen.thaw(replace(mechanism, carry=lambda case, _: with_history(mechanism, frozen, case, earlier)))


def with_history(mechanism: Mechanism, frozen: FrozenCase, case: Case, earlier: Sequence[Trial]) -> Case:
    """The case with what it carries from filed statements and from the run's earlier months."""
    history = _History(mechanism, frozen, earlier)
    carried = mechanism.carry(case, history)
    return carried.replacing(notes=history.gaps.values())


def carried_from(case: Case) -> list[str]:
    """Of a case that has been calculated."""
    rows = (row for read in case.rows_read.values() for row in read)
    origins = (origin for row in rows for origin in (row.origin, *(row.carried or {}).values()))
    files = dict.fromkeys(origin.file for origin in origins if origin.ref.startswith(REF))
    return [f"It carries figures from {file}: as filed where the sheet gives them, else as computed." for file in files]


class _History:
    """Statements filed through Rateleaf, and for other periods the run's own earlier months, as if it had filed them.

    Their figures are the sheet's wherever it has them, so that one month's mismatch does not spoil the next.
    """

    def __init__(self, mechanism: Mechanism, frozen: FrozenCase, trials: Sequence[Trial]) -> None:
        self.period, self.on_record = frozen.period, RunHistory(frozen.history)
        self.mechanism, self.trials = mechanism, list(trials)
        self.gaps: dict[str, str] = {}

    def filed(self, mechanism: str) -> list[Filed]:
        last = self.period if mechanism in self.mechanism.requires else self.period - 1
        real = [each for each in self.on_record.filed(mechanism) if each.period <= last]
        # An entered statement has only the sheet's figures, and a month of the run has the computed ones too.
        tried = {trial.month for trial in self.trials if trial.mechanism == mechanism and not trial.refusal}
        real = [each for each in real if not (each.entered and each.period in tried)]
        covered = {each.period for each in real}
        own = [t for t in self.trials if t.mechanism == mechanism and t.month <= last and t.month not in covered]
        if refused := [trial for trial in own if trial.refusal]:
            self.gaps[mechanism] = (
                f"The {refused[0].declaration.title} was not computed for "
                f"{months_text(trial.month for trial in refused)}, so nothing is carried from there."
            )
        return as_if_filed(real, (self._filed(each) for each in own if not each.refusal))

    def _filed(self, trial: Trial) -> Filed:
        mechanism, frozen = trial.declaration, FrozenCase.of(Run(frozen=trial.frozen))
        figures = {(name, key): value for name, key, value in trial.figures}
        origin = Origin(f"this run's {trial}", ref=f"{REF}{trial.pk}")
        term, earlier = term_of(mechanism, frozen), self.trials[: self.trials.index(trial)]
        return Filed(trial.month, figures, term, origin, lambda: case_of(mechanism, frozen, earlier))


def as_if_filed(real: Sequence[Filed], worked_out: Iterable[Filed]) -> list[Filed]:
    """Real statements and periods that were only worked out, as one history, oldest first."""
    return sorted([*real, *worked_out], key=lambda each: each.period)


def term_of(mechanism: Mechanism, frozen: FrozenCase) -> EffectiveSpan:
    """The days of a period's rates. Where its batches have no dates, the whole months until the next period."""
    batches = {(month, number): day for month, number, day in frozen.batches}
    case = Case(frozen.period, (), [*frozen.parameters, *frozen.overrides], batches=batches)
    try:
        return mechanism.term(case)
    except CaseRefusal:  # nobody need enter past or future batch dates to see a rate
        following = next(case.period + n for n in count(1) if mechanism.has_period(case.period + n, case.parameters))
        return EffectiveSpan(case.period.first_day, (following - 1).last_day)
