"""Changing a dataset in one call. The pages and the API go through `uploads`, which previews first."""

from collections.abc import Collection, Sequence

import polars as pl
from django.db import transaction

from calculations.engine.datasets import Dataset
from calculations.inputs import frames, merging
from calculations.inputs.answers import to_keep
from calculations.inputs.models import DatasetVersion, Mode, Slice
from calculations.inputs.plans import Plan, plan_import
from calculations.inputs.ranges import refuse_impossible
from calculations.inputs.saving import commit, stage
from calculations.inputs.storage import load_frame
from calculations.reading import ReadOptions, Source
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

REMOVE = "inputs.remove"
LEDGER_MODES = (Mode.REPLACE, Mode.ADD)


def check_mode(mode: str) -> None:
    if mode not in LEDGER_MODES:
        raise Refusal(f"The mode must be {' or '.join(LEDGER_MODES)}, not {mode!r}.")


def import_files(
    *,
    utility: Utility,
    actor: User,
    dataset: Dataset,
    sources: Sequence[Source],
    mode: str = Mode.REPLACE,
    options: ReadOptions | None = None,
) -> DatasetVersion | None:
    """Read and save at once. Gives None if nothing would change. `mode` is for a ledger; keyed rows merge."""
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    check_mode(mode)
    options = options or ReadOptions()
    sources = list({source.content: source for source in sources}.values())
    incoming, notes = frames.read(dataset, sources, options)
    answers = to_keep(options.answers, [])
    while (plan := plan_import(utility, dataset, incoming, mode)).change.partitions:
        refuse_impossible(plan)
        files = [store(name=source.name, content=source.content) for source in sources]
        staged = stage(plan)
        with transaction.atomic():
            lock_utility(utility)
            require_role(utility=utility, actor=actor, roles=PREPARERS)
            if plan.is_current():
                return commit(staged, actor=actor, files=files, notes=notes, answers=answers)
    return None


def remove_rows(
    *, actor: User, piece: Slice, reason: str, positions: Collection[int] | None = None, series: str | None = None
) -> DatasetVersion:
    """Take out the rows at these positions (from 0), or one series of hourly data, or else the whole slice."""
    utility, dataset = piece.utility, piece.version.declaration
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    if not reason.strip():
        raise Refusal("Say why these rows are being removed. The reason stays on the record.")
    held = load_frame(dataset, [piece])
    if held is None:
        raise Refusal("These rows have already been removed.")
    if positions is not None:
        unwanted = pl.int_range(pl.len()).is_in([position for position in positions if 0 <= position < len(held)])
    elif series is not None:
        unwanted = frames.in_series(dataset, held, series)
    else:
        unwanted = pl.col(dataset.partition).is_not_null()
    change = merging.take_out(frames.with_partition(dataset, held), unwanted)
    if not change.partitions:
        raise Refusal("No rows were chosen, so nothing was removed.")
    plan = Plan(utility, dataset, Mode.REMOVE, frozenset([piece.partition]), {piece.partition: piece}, change)
    _refuse_unless_current(plan)
    staged = stage(plan)
    with transaction.atomic():
        lock_utility(utility)
        require_role(utility=utility, actor=actor, roles=PREPARERS)
        _refuse_unless_current(plan)
        return commit(staged, actor=actor, notes=[f"Reason for removal: {reason.strip()}"])


def _refuse_unless_current(plan: Plan) -> None:
    if not plan.is_current():
        raise Refusal("These rows have changed since you opened them, so nothing was removed. Look at them again.")
