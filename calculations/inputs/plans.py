"""A change to a dataset, worked out against what is held and ready to be shown or saved. Nothing here writes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl
from django.db.models import Q

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.hours import hours_of
from calculations.engine.months import Month, months_text
from calculations.inputs import frames, merging
from calculations.inputs.flags import MONTHS_OF_HISTORY, find_flags
from calculations.inputs.frames import PARTITION
from calculations.inputs.models import Mode, Slice, SliceProfile
from calculations.inputs.profiles import Profile, profiles_of
from calculations.inputs.selectors import held_slices, slices_in_force
from calculations.inputs.storage import load_frame
from portal.audit.digests import digest_of
from portal.codes import code_key
from portal.utilities.models import Utility


@dataclass(frozen=True)
class Plan:
    """`slices` are those in force for `scope`, the partitions that the plan looked at."""

    utility: Utility
    dataset: Dataset
    mode: Mode
    scope: frozenset[str]
    slices: Mapping[str, Slice]
    change: merging.Change

    @property
    def basis(self) -> str:
        return _basis(self.slices)

    @property
    def overlap(self) -> list[str]:
        """The months of a ledger that hold rows already, and would get others."""
        changing = self.change.partitions if self.dataset.ledger else []
        return [name for name in changing if name in self.slices and self.slices[name].row_count]

    def is_current(self) -> bool:
        return _basis(_in_force(self.utility, self.dataset, self.scope)) == self.basis

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        return profiles_of(self.dataset, self.change.after)

    @cached_property
    def hours_lacking(self) -> dict[str, int]:
        """For hourly data, the hours of each changed month that would have no row at all."""
        if self.dataset.column(self.dataset.partition).kind != Kind.TIME:
            return {}
        hours = self.change.after.group_by(PARTITION).agg(pl.col(self.dataset.partition).dt.truncate("1h").n_unique())
        return {name: len(hours_of(Month.parse(name))) - count for name, count in hours.iter_rows()}

    @cached_property
    def flags(self) -> list[dict[str, str]]:
        change = self.change
        if self.mode == Mode.REMOVE or not self.dataset.dated or not change.partitions:
            return []
        whole_months = self.dataset.ledger or change.held.is_empty()
        judged = self.profiles if whole_months else profiles_of(self.dataset, pl.concat([change.new, change.updated]))
        first, last = Month.parse(change.partitions[0]), Month.parse(change.partitions[-1])
        around = {str(month) for month in (first - MONTHS_OF_HISTORY).through(last + MONTHS_OF_HISTORY)}
        # The first part of a ledger's month says nothing about the size of the whole.
        wanted = around - set(change.partitions) if self.mode == Mode.ADD else around
        history = SliceProfile.objects.filter(slice__in=held_slices(self.utility, self.dataset, wanted))
        return find_flags(self.dataset, judged, dict(history.values_list("slice__partition", "series")))

    @property
    def summary(self) -> str:
        change = self.change
        counts = ((len(change.new), "added"), (len(change.updated), "changed"), (len(change.removed), "removed"))
        done = ", ".join(f"{count:,} row{'s' * (count != 1)} {verb}" for count, verb in counts if count)
        return f"{partitions_text(self.dataset, change.partitions)}: {done}"


def partitions_text(dataset: Dataset, partitions: Collection[str]) -> str:
    if dataset.dated:
        return months_text(map(Month.parse, partitions))
    if dataset.customer_data or len(partitions) > 5:
        return f"{len(partitions):,} value{'s' * (len(partitions) != 1)} of {dataset.partition}"
    return ", ".join(sorted(partitions))


def plan_import(utility: Utility, dataset: Dataset, incoming: pl.DataFrame, mode: str) -> Plan:
    """`mode` matters only to a ledger. Keyed rows always merge."""
    incoming = frames.with_partition(dataset, _spelled_as_held(utility, dataset, incoming))
    scope = frozenset(incoming[PARTITION].unique())
    slices = _in_force(utility, dataset, scope)
    loaded = load_frame(dataset, slices.values())
    held = incoming.clear() if loaded is None else frames.with_partition(dataset, loaded)
    if not dataset.ledger:
        return Plan(utility, dataset, Mode.MERGE, scope, slices, merging.merge_by_key(dataset, held, incoming))
    if mode == Mode.REPLACE:
        return Plan(utility, dataset, Mode.REPLACE, scope, slices, merging.replace_months(dataset, held, incoming))
    return Plan(utility, dataset, Mode.ADD, scope, slices, merging.add_to_months(dataset, held, incoming))


def _spelled_as_held(utility: Utility, dataset: Dataset, incoming: pl.DataFrame) -> pl.DataFrame:
    """Where a code names the partition, `SC 1` and `1` must land in the same one."""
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
