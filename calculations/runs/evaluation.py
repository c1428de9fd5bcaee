"""Putting a frozen case through the engine."""

from dataclasses import dataclass
from typing import Any

from calculations.engine.figures import Result
from calculations.engine.mechanism import Mechanism
from calculations.engine.numbers import fixed
from calculations.engine.publication import EffectiveSpan
from calculations.runs.frozen import FrozenCase
from calculations.runs.models import Run
from portal.refusal import Refusal


@dataclass(frozen=True)
class Evaluation:
    result: Result
    publication: dict[str, Any]
    term: EffectiveSpan | None = None
    notice_days: int | None = None


def evaluate(mechanism: Mechanism, frozen: FrozenCase, *, to_publish: bool, on_record: bool = False) -> Evaluation:
    result = mechanism.calculate(frozen.thaw(mechanism, on_record=on_record))
    if not to_publish:
        return Evaluation(result, {})
    publication, case, kind = mechanism.publish(result).as_json(), result.case, mechanism.filing
    term, notice = mechanism.term(case), kind.notice(case.parameters)
    if notice.business:
        publication["business_days"] = True
    if batch_term := kind.batch_term(case, term):
        publication["batch_term"] = list(map(str, batch_term))
    return Evaluation(result, publication, term, notice.days)


def figures_json(result: Result) -> list[dict[str, str]]:
    return [
        {**figure.as_json(), "title": figure.kind.title}
        | ({} if figure.billed_on is None else {"billed_on": fixed(figure.billed_on, 3)})
        for figure in result.figures
    ]


def values_of(figures: list[dict[str, str]]) -> dict[tuple[str, str], str]:
    return {(figure["name"], figure["key"]): figure["value"] for figure in figures}


def replay(run: Run) -> Result:
    """The run's result, made again from its frozen case. It is refused unless it equals the recorded one."""
    if run.entered:
        raise Refusal(f"The figures for {run.month.label} were entered as filed, without the inputs behind them.")
    if not run.succeeded:
        raise Refusal(f"The run of {run} has no figures.")
    result = evaluate(run.declaration, FrozenCase.of(run), to_publish=False, on_record=True).result
    result.warnings[:] = run.outcome.warnings  # as they were given then, whatever is warned of today
    recorded, replayed = values_of(run.outcome.figures), values_of(figures_json(result))
    for (name, key), value in recorded.items():
        if replayed.get((name, key)) != value:
            raise Refusal(
                f"Run {run.pk} ({run}) recorded {f'{name} {key}'.strip()} as {value}, "
                f"but its case now gives {replayed.get((name, key), 'no such figure')}."
            )
    return result
