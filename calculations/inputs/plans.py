"""A change to a dataset, worked out against what is held and ready to be shown or saved. Nothing here writes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl
from django.db.models import Q

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.hours import hours_of
from calculations.engine.months import Month
from calculations.inputs import frames, merging
from calculations.inputs.absences import absent_lines
from calculations.inputs.doubts import Doubts, partitions_passed_over, rows_to_add, rows_to_go, without_copies
from calculations.inputs.flags import MONTHS_OF_HISTORY, find_flags
from calculations.inputs.frames import PARTITION
from calculations.inputs.models import DatasetVersion, Mode, Slice, SliceProfile
from calculations.inputs.profiles import Profile, profiles_of
from calculations.inputs.selectors import held_slices, slices_in_force
from calculations.inputs.storage import load_frame
from calculations.inputs.wording import partitions_text, row_text
from calculations.tariffs.selectors.openings import misdated_openings
from portal.audit.digests import digest_of
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility


@dataclass(frozen=True)
class Plan:
    """A change, and what it rests on: `slices` are those in force for `scope`, the partitions that it looked at.

    `restored` are the earlier slices whose rows it brings back.
    """

    utility: Utility
    dataset: Dataset
    mode: Mode
    scope: frozenset[str]
    slices: Mapping[str, Slice]
    change: merging.Change
    doubts: Sequence[dict[str, Any]] = ()
    restored: Sequence[Slice] = ()

    @property
    def basis(self) -> str:
        return _basis(self.slices)

    @property
    def overlap(self) -> list[str]:
        """The months of a ledger that hold rows already, and would get others."""
        changing = self.change.partitions if self.mode in (Mode.ADD, Mode.REPLACE) else []
        if self.mode == Mode.ADD:
            changing = sorted(self.change.new[PARTITION].unique())
        return [name for name in changing if name in self.slices and self.slices[name].row_count]

    def is_current(self) -> bool:
        return _basis(_in_force(self.utility, self.dataset, self.scope)) == self.basis

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        return profiles_of(self.dataset, self.change.after)

    @cached_property
    def hours_lacking(self) -> dict[str, int]:
        """The hours of each changed month that would have no row at all, if the data is hourly."""
        if self.dataset.column(self.dataset.partition).kind != Kind.TIME:
            return {}
        hours = self.change.after.group_by(PARTITION).agg(pl.col(self.dataset.partition).dt.truncate("1h").n_unique())
        return {name: len(hours_of(Month.parse(name))) - count for name, count in hours.iter_rows()}

    @cached_property
    def _history(self) -> dict[str, Profile]:
        changed = self.change.partitions
        if not (self.dataset.dated and changed):
            return {}
        first, last = Month.parse(changed[0]), Month.parse(changed[-1])
        around = {str(month) for month in (first - MONTHS_OF_HISTORY).through(last + MONTHS_OF_HISTORY)}
        history = SliceProfile.objects.filter(slice__in=held_slices(self.utility, self.dataset, around))
        return dict(history.values_list("slice__partition", "series"))

    @cached_property
    def judged(self) -> pl.DataFrame:
        """The rows that are set beside their history: a ledger's whole months, or else the rows that arrive."""
        change = self.change
        return change.after if self.dataset.ledger or change.held.is_empty() else change.arriving

    @cached_property
    def flags(self) -> list[dict[str, str]]:
        if not self.dataset.dated or self.judged.is_empty():
            return []
        judged = self.profiles if self.judged is self.change.after else profiles_of(self.dataset, self.judged)
        history = self._history
        if self.mode in (Mode.ADD, Mode.REMOVE, Mode.TAKE_BACK):
            # A part of a ledger's month, or a month that is being put right, says nothing about the size of the whole.
            history = {month: found for month, found in history.items() if month not in self.change.partitions}
        misdated = misdated_openings(self.utility, self.dataset, judged.keys())
        unused = [{"partition": month, "text": f"{self.dataset.title}: {text}"} for month, text in misdated.items()]
        return [*unused, *find_flags(self.dataset, judged, history)]

    @cached_property
    def absences(self) -> list[str]:
        """The regular lines that the changed months would lack. Not stored, since a later file may bring them."""
        months = {**self._history, **self.profiles}
        return [text for month in sorted(self.profiles) for text in absent_lines(self.dataset, month, months)]

    @property
    def summary(self) -> str:
        change = self.change
        counts = ((len(change.new), "added"), (len(change.updated), "changed"), (len(change.removed), "removed"))
        done = ", ".join(f"{count:,} row{'s' * (count != 1)} {verb}" for count, verb in counts if count)
        return f"{partitions_text(self.dataset, change.partitions)}: {done}"


def plan_import(
    utility: Utility, dataset: Dataset, incoming: pl.DataFrame, mode: str, doubts: Doubts | None = None
) -> Plan:
    """What importing these rows would change. `mode` matters only to a ledger, since keyed rows always merge.

    With no `doubts` there is nobody to ask, and the rows are taken as they stand.
    """
    incoming = frames.with_partition(dataset, _spelled_as_held(utility, dataset, incoming))
    if doubts and dataset.ledger:
        incoming = without_copies(dataset, incoming, doubts)
    scope = set(incoming[PARTITION].unique())
    may_lack = bool(doubts and doubts.attended and not dataset.bulk)
    passed_over = set()
    if may_lack:
        filled = held_slices(utility, dataset).values_list("partition", flat=True)
        passed_over = partitions_passed_over(dataset, scope, list(filled))
    slices = _in_force(utility, dataset, scope | passed_over)
    held = _rows_of(dataset, slices.values(), like=incoming)
    how = Mode.MERGE if not dataset.ledger else Mode.REPLACE if mode == Mode.REPLACE else Mode.ADD
    change = _merged(dataset, held, incoming, how, doubts if mode else None)
    if doubts and may_lack and len(held):
        # What becomes of a ledger's changed month is settled by "replace or add".
        settled = scope if how == Mode.REPLACE else change.partitions if dataset.ledger else []
        if slices.keys() - set(settled) and len(gone := rows_to_go(dataset, held, incoming, settled, doubts)):
            quiet = Doubts(doubts.decisions, doubts.attended) if mode else None
            rest = merging.without(held, gone)
            change = merging.also_removing(_merged(dataset, rest, incoming, how, quiet), held, gone)
    scope |= set(change.partitions)
    slices = {name: piece for name, piece in slices.items() if name in scope}
    return Plan(utility, dataset, how, frozenset(scope), slices, change, doubts.raised if doubts else ())


def _merged(
    dataset: Dataset, held: pl.DataFrame, incoming: pl.DataFrame, how: Mode, doubts: Doubts | None
) -> merging.Change:
    if how == Mode.MERGE:
        return merging.merge_by_key(dataset, held, incoming)
    if how == Mode.REPLACE:
        touched = held[PARTITION].is_in(incoming[PARTITION].unique().implode())
        change = merging.replace_months(dataset, held if touched.all() else held.filter(touched), incoming)
        return replace(change, held=held)
    new = merging.not_added_before(dataset, held, incoming)
    return merging.appended(held, rows_to_add(dataset, held, new, doubts) if doubts else new)


def plan_correction(opened: Slice, typed: pl.DataFrame) -> Plan:
    """What was edited in the `opened` rows, done to those held now. Rows that others have saved since then stay."""
    utility, dataset = opened.utility, opened.version.declaration
    typed = frames.with_partition(dataset, _spelled_as_held(utility, dataset, typed))
    clash = (
        "Someone else has changed the same lines since these rows were opened, so nothing was saved. Now held: {}. "
        "Start again from the rows held now."
    )
    return _plan_edit(utility, dataset, Mode.CORRECT, _rows_of(dataset, [opened], like=typed), typed, clash)


def plan_taking_back(version: DatasetVersion) -> Plan:
    """What a version did, undone in the rows held now. What later versions did to other rows stays."""
    utility, dataset, made = version.utility, version.declaration, list(version.slices.all())
    partitions = {piece.partition for piece in made}
    before = slices_in_force(utility, Q(dataset=dataset.name, version__number__lt=version.number))
    earlier = [piece for piece in before if piece.partition in partitions]
    loaded = (load_frame(dataset, slices) for slices in (made, earlier))
    left, found = (frame if frame is None else frames.with_partition(dataset, frame) for frame in loaded)
    blank = next(frame.clear() for frame in (left, found) if frame is not None)
    was, now = (blank if frame is None else frame for frame in (left, found))
    clash = (
        f"{version} cannot be taken back, because a later version has changed the same lines. Now held: {{}}. "
        "Take the later version back first."
    )
    return replace(_plan_edit(utility, dataset, Mode.TAKE_BACK, was, now, clash, partitions), restored=earlier)


def _plan_edit(
    utility: Utility,
    dataset: Dataset,
    mode: Mode,
    was: pl.DataFrame,
    now: pl.DataFrame,
    clash: str,
    seen: Collection[str] = (),
) -> Plan:
    """The difference between `was` and `now`, applied to what is held. `was` is all that the `seen` partitions had."""
    seen = [*seen, *was[PARTITION].unique()]
    scope = frozenset([*seen, *now[PARTITION].unique()])
    slices = _in_force(utility, dataset, scope)
    held, was, now = frames.at_one_scale([_rows_of(dataset, slices.values(), like=now), was, now])
    kept = merging.pairs_of(dataset.columns, was, now)
    gone, fresh = merging.without(was, kept.first), merging.without(now, kept.second)
    newer = merging.without(held, merging.pairs_of(dataset.columns, held, was).first)
    newer = newer.filter(pl.col(PARTITION).is_in(seen))
    found, lines = merging.pairs_of(dataset.columns, held, gone), merging.line_columns(dataset)
    lost = merging.without(gone, found.second)
    rivals = newer[merging.pairs_of(lines, newer, pl.concat([lost, fresh])).first]
    if len(lost) or len(rivals):
        row = (rivals if len(rivals) else lost).row(0, named=True)
        raise Refusal(clash.replace("{}", ("" if len(rivals) else "no row for ") + row_text(dataset, row)))
    return Plan(utility, dataset, mode, scope, slices, merging.exchange(dataset, held, found.first, fresh))


def _rows_of(dataset: Dataset, slices: Iterable[Slice], *, like: pl.DataFrame) -> pl.DataFrame:
    loaded = load_frame(dataset, slices)
    return like.clear() if loaded is None else frames.with_partition(dataset, loaded)


def _spelled_as_held(utility: Utility, dataset: Dataset, incoming: pl.DataFrame) -> pl.DataFrame:
    """The incoming rows, with their partition's codes spelled as those held are.

    Where a code names the partition, `SC 1` and `1` must land in the same one.
    """
    if dataset.column(dataset.partition).kind != Kind.CODE:
        return incoming
    codes = incoming[dataset.partition].unique(maintain_order=True).to_list()
    held = slices_in_force(utility, Q(dataset=dataset.name)).values_list("partition", flat=True)
    spelling = {code_key(code): code for code in [*reversed(codes), *held]}
    return incoming.with_columns(pl.col(dataset.partition).replace({code: spelling[code_key(code)] for code in codes}))


def _in_force(utility: Utility, dataset: Dataset, scope: Collection[str]) -> dict[str, Slice]:
    # An undated dataset may have more partitions than a query can name, so its partitions are sifted here.
    named = Q(partition__in=scope) if dataset.dated else Q()
    slices = slices_in_force(utility, Q(dataset=dataset.name) & named)
    return {piece.partition: piece for piece in slices if piece.partition in scope}


def _basis(slices: Mapping[str, Slice]) -> str:
    return digest_of(sorted(piece.pk for piece in slices.values()))
