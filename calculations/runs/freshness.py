"""Whether anything that a run read, or would now read, has changed since."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl
from django.core.cache import caches

from calculations.engine.case import Case
from calculations.engine.figures import Result
from calculations.engine.hourly_inputs import HourlyInput
from calculations.engine.mechanism import Mechanism
from calculations.engine.parameters import Parameters
from calculations.engine.tables import cell_text
from calculations.inputs.models import Slice
from calculations.runs.evaluation import Evaluation, evaluate, figures_json, values_of
from calculations.runs.frozen import FiledRun, FrozenCase, account_needs, freeze
from calculations.runs.hourly import hourly_frame
from calculations.runs.models import Run
from calculations.runs.row_changes import row_changes
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors import revisions_relied_on
from portal.audit.digests import digest_of
from portal.clock import NEW_YORK
from portal.refusal import Refusal

_MOST_ROWS_REPLAYED = 5_000


class Staleness(NamedTuple):
    """What has changed, in sentences, and the figures that a new run would give (none, if it would be refused)."""

    changes: list[str]
    figures: list[dict[str, str]]


def staleness(run: Run, history: Sequence[FiledRun]) -> Staleness:
    """How a run differs from what today's inputs would give.

    Both cases go through the engine and their readings are compared, so no change is judged by guesswork.
    """
    found = _staleness(run, history)
    return found._replace(changes=[*found.changes, *_citation_changes(run)])


def _citation_changes(run: Run) -> Iterator[str]:
    """A sentence if the statement would now cite other revisions of its leaves.

    A new revision may leave every value as it was, yet the statement must cite it.
    """
    then, now = list(run.revisions.all()), revisions_relied_on(run.utility, run.current_declaration, run.month)
    if set(then) != set(now):
        cited, due = (" and ".join(map(str, revisions)) or "no leaf" for revisions in (then, now))
        yield f"It cites {cited}, but {run.month.label} now rests on {due}."


def _staleness(run: Run, history: Sequence[FiledRun]) -> Staleness:
    frozen = FrozenCase.of(run)
    try:
        current = freeze(run.utility, run.current_declaration, run.month, history, frozen.overrides)
    except Refusal as refusal:
        return _refused(refusal)
    if current == frozen:
        return Staleness([], run.outcome.figures)
    key = f"staleness-{run.pk}-{digest_of(current.as_json())}"
    found = caches["process"].get_or_set(key, lambda: _compare(run, frozen, current, run.to_publish), 3600)
    assert found is not None
    return found


def check_formula_unchanged(run: Run) -> None:
    """Refuse a run whose formula was changed with no new revision. A large one is left to `verify`, as it is slow."""
    frozen = FrozenCase.of(run)
    if not run.succeeded or run.outdated or sum(piece.row_count for piece in frozen.slices()) > _MOST_ROWS_REPLAYED:
        return
    now = evaluate(run.declaration, frozen, to_publish=False, on_record=True).result
    if values_of(figures_json(now)) != values_of(run.outcome.figures):
        raise Refusal(f"The formula has changed: the same inputs now give other figures for {run}. Calculate it again.")


def restatement(run: Run) -> Staleness:
    """How a filed run differs from what today's inputs would give.

    For a run that is on file: its data, parameters and formula count, but its dates and classes are settled.
    """
    frozen = FrozenCase.of(run)
    try:
        current = freeze(run.utility, run.current_declaration, run.month, frozen.history, frozen.overrides)
    except Refusal as refusal:
        return _refused(refusal)
    slice_ids = _restated_slices(run, frozen, _with_accounts_as_filed(run, frozen, current))
    current = replace(frozen, slice_ids=slice_ids, parameters=current.parameters, revision=current.revision)
    return (
        Staleness([], run.outcome.figures)
        if current == frozen
        else _compare(run, frozen, current, to_publish=False, filed=True)
    )


def _with_accounts_as_filed(run: Run, frozen: FrozenCase, current: FrozenCase) -> FrozenCase:
    """Today's case, but with what only an account reads as it was filed. A later rate takes up any change in that."""
    mechanism, parameters = run.current_declaration, Parameters([*current.parameters, *current.overrides], run.month)
    if not account_needs(run.utility, mechanism, parameters):
        return current
    needs = mechanism.needs(run.month, parameters)

    def is_needed(piece: Slice) -> bool:
        own = (need for need in needs if need.dataset.name == piece.dataset)
        return any(need.months is None or piece.partition in map(str, need.months) for need in own)

    pieces = [*filter(is_needed, current.slices()), *(piece for piece in frozen.slices() if not is_needed(piece))]
    return replace(current, slice_ids=tuple(sorted(piece.pk for piece in pieces)))


def _restated_slices(run: Run, frozen: FrozenCase, current: FrozenCase) -> tuple[int, ...]:
    """Today's data, but as it was filed for the months that the tariff itself expects to be overtaken."""
    mechanism = run.declaration
    if mechanism.overtaken is None or current.slice_ids == frozen.slice_ids:
        return current.slice_ids
    needs = mechanism.overtaken(frozen.thaw(mechanism))
    kept = {(need.dataset.name, str(month)) for need in needs for month in need.months or ()}
    then = (piece.pk for piece in frozen.slices() if (piece.dataset, piece.partition) in kept)
    now = (piece.pk for piece in current.slices() if (piece.dataset, piece.partition) not in kept)
    return tuple(sorted([*then, *now]))


def changes_between(earlier: Run, later: Run) -> list[str]:
    """What the later of two runs of one period read otherwise."""
    key, cases = f"changes-{earlier.pk}-{later.pk}", (FrozenCase.of(earlier), FrozenCase.of(later))
    return caches["process"].get_or_set(key, lambda: _compare(earlier, *cases, earlier.to_publish).changes, 3600) or []


def _refused(refusal: Refusal) -> Staleness:
    return Staleness([f"The calculation would now be refused: {refusal}"], [])


def _compare(run: Run, frozen: FrozenCase, current: FrozenCase, to_publish: bool, filed: bool = False) -> Staleness:
    """How a run's frozen case differs from today's.

    A new revision of the formula is a change in itself, but to a `filed` run only if it moves a figure.
    """
    formula = catalog_of(run.utility_id).revision(run.mechanism, current.revision)
    revised = [] if current.revision == frozen.revision else [_revised(run, formula)]
    try:
        then = evaluate(run.declaration, frozen, to_publish=to_publish, on_record=True)
        now = evaluate(formula, current, to_publish=to_publish)
    except Refusal as refusal:
        return Staleness([*revised, *_refused(refusal).changes], [])
    before, after = then.result.case, now.result.case
    changes = [*_parameter_changes(before, after), *row_changes(before, after), *_series_changes(before, after)]
    changes += [f"The leaf's standing has changed. {note}" for note in current.notes if note not in frozen.notes]
    figures = figures_json(now.result)
    if revised and (not filed or _revision_moves(formula, frozen, then.result)):
        changes = [*revised, *changes]
    return Staleness(changes or list(_other_changes(run, then, now, figures)), figures)


def _revised(run: Run, formula: Mechanism) -> str:
    revisions = f"from revision {run.revision} to revision {formula.revision}"
    return f"The formula of the {formula.title} has changed, {revisions}. {formula.correction}".strip()


def _revision_moves(formula: Mechanism, frozen: FrozenCase, then: Result) -> bool:
    """Whether another revision gives other figures on the very same inputs."""
    try:
        now = evaluate(formula, frozen, to_publish=False).result
    except Refusal:
        return True
    same = values_of(figures_json(now)) == values_of(figures_json(then))
    return not (same and hourly_frame(now).equals(hourly_frame(then)))


def _parameter_changes(before: Case, after: Case) -> Iterator[str]:
    then, now = before.parameters.read, after.parameters.read
    for label in then:
        if label in now and then[label] != now[label]:
            yield f"Parameter {label} was {_setting_text(then[label])} and is now {_setting_text(now[label])}."


def _setting_text(value: object) -> str:
    return (" ".join(map(str, value)) if isinstance(value, tuple) else cell_text(value)) or "none"


def _series_changes(before: Case, after: Case) -> Iterator[str]:
    for identity, then in before.series_read.items():
        now = after.series_read.get(identity)
        if now is None:
            continue
        both = _readings(then).join(_readings(now), on="time", how="full", coalesce=True).sort("time")
        differing = both.filter(pl.col("value").ne_missing(pl.col("value_right")))
        if len(differing):
            first, old, new = differing.row(0)
            yield (
                f"{then.name} has changed at {len(differing):,} of its times. The first is "
                f"{first.astimezone(NEW_YORK).isoformat(timespec='minutes')}, "
                f"which was {_setting_text(old)} and is now {_setting_text(new)}."
            )


def _readings(series: HourlyInput) -> pl.DataFrame:
    return series.rows.select("time", value=pl.col(series.column))


def _other_changes(run: Run, then: Evaluation, now: Evaluation, figures: list[dict[str, str]]) -> Iterator[str]:
    if now.term and then.term and now.term != then.term:
        yield (
            f"A billing batch date has changed: the rates would run from {now.term.start} to {now.term.end}, "
            f"not from {then.term.start} to {then.term.end}."
        )
    before, after = (each.publication.get("batch_term") for each in (then, now))
    if before != after:
        was, would = (" to ".join(term) if term else "no dates of their own" for term in (before, after))
        yield f"The dates for batch bills have changed: they would have {would}, not {was}."
    elif now.publication.get("business_days") != then.publication.get("business_days"):
        yield "The notice that it needs has changed."
    elif now.publication != then.publication:
        yield "The service classes that would pay these rates have changed."
    if values_of(figures) != values_of(run.outcome.figures):
        yield "A new run would give other figures."
