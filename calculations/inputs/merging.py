"""What incoming rows do to the rows already held. Only the partitions that they fall in are touched."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import FILE, REF
from calculations.inputs.frames import PARTITION, at_one_scale, comparable, stacked

_CELLS, _NTH, _HELD_AT, _INCOMING_AT, _STEP = "_cells", "_nth", "_held_at", "_incoming_at", "_step"
_AT = "_at"
_ROWS_AT_ONCE = 100_000
_HOUR_MICROSECONDS = 3_600_000_000


@dataclass(frozen=True)
class Change:
    """What merging new rows does to those held.

    `after` is the whole of each partition that changes. `outdated` and `updated` pair up row by row.
    """

    held: pl.DataFrame
    after: pl.DataFrame
    new: pl.DataFrame
    outdated: pl.DataFrame
    updated: pl.DataFrame
    removed: pl.DataFrame

    @cached_property
    def partitions(self) -> list[str]:
        return sorted({name for rows in (self.new, self.updated, self.removed) for name in rows[PARTITION].unique()})

    @property
    def arriving(self) -> pl.DataFrame:
        return pl.concat([self.new, self.updated])


def merge_by_key(dataset: Dataset, held: pl.DataFrame, incoming: pl.DataFrame) -> Change:
    """Merge incoming rows into those held.

    A row takes the place of the one with its key, and the rest stay. An equal row keeps its first origin.
    """
    held, incoming = at_one_scale([held, incoming])
    nothing = incoming.clear()
    if held.is_empty():
        return Change(held, incoming, incoming, nothing, nothing, nothing)
    theirs, ours = _compared(dataset, held, _HELD_AT), _compared(dataset, incoming, _INCOMING_AT)
    pairs = ours.join(theirs, on=dataset.key, how="left", nulls_equal=True, suffix="_was", maintain_order="left")
    values = [column.name for column in dataset.columns if column.name not in dataset.key]
    differs = pl.any_horizontal(pl.lit(False), *(pl.col(name).ne_missing(pl.col(f"{name}_was")) for name in values))
    new = incoming[pairs.filter(pl.col(_HELD_AT).is_null())[_INCOMING_AT]]
    changed = pairs.filter(pl.col(_HELD_AT).is_not_null() & differs)
    updated, covered = incoming[changed[_INCOMING_AT]], _covered_readings(dataset, theirs, ours)

    kept = held.with_row_index(_HELD_AT).filter(
        ~pl.col(_HELD_AT).is_in(pl.concat([changed[_HELD_AT], covered]).implode())
    )
    in_place = pl.concat([kept, updated.select(changed[_HELD_AT], pl.all())]).sort(_HELD_AT).drop(_HELD_AT)
    after = _within(pl.concat([in_place, new]), new, updated, held[covered])
    return Change(held, after, new, held[changed[_HELD_AT]], updated, held[covered])


def _compared(dataset: Dataset, frame: pl.DataFrame, index: str) -> pl.DataFrame:
    return frame.select(comparable(column, frame) for column in dataset.columns).with_row_index(index)


def _covered_readings(dataset: Dataset, held: pl.DataFrame, incoming: pl.DataFrame) -> pl.Series:
    """Held readings inside a longer incoming interval: quarter hours left beside their hour would count twice."""
    time = dataset.partition
    series = [name for name in dataset.key if name != time]
    if dataset.column(time).kind != Kind.TIME or not series:
        return held[_HELD_AT].clear()
    held, incoming = (frame.with_columns(pl.col(time).to_physical()) for frame in (held, incoming))
    steps = incoming.group_by(series).agg(pl.col(time).sort().diff().min().alias(_STEP))
    past_the_step = pl.col(time) % pl.col(_STEP)
    inside = held.join(steps.filter(pl.col(_STEP) <= _HOUR_MICROSECONDS), on=series).filter(past_the_step != 0)
    inside = inside.join(incoming, on=dataset.key, how="anti").with_columns(pl.col(time) - past_the_step)
    return inside.join(incoming, on=dataset.key, how="semi")[_HELD_AT].sort()


def replace_months(dataset: Dataset, held: pl.DataFrame, incoming: pl.DataFrame) -> Change:
    nothing = incoming.clear()
    if held.is_empty():
        return Change(held, incoming, incoming, nothing, nothing, nothing)
    same = pairs_of(dataset.columns, held, incoming)
    new, removed = without(incoming, same.second), without(held, same.first)
    return Change(held, _within(incoming, new, removed), new, nothing, nothing, removed)


def add_to_months(dataset: Dataset, held: pl.DataFrame, incoming: pl.DataFrame) -> Change:
    return appended(held, not_added_before(dataset, held, incoming))


def appended(held: pl.DataFrame, new: pl.DataFrame) -> Change:
    nothing = new.clear()
    return Change(held, _within(pl.concat([held, new]), new), new, nothing, nothing, nothing)


def not_added_before(dataset: Dataset, held: pl.DataFrame, incoming: pl.DataFrame) -> pl.DataFrame:
    """The rows, but for those that repeat a month's whole content, or all that one earlier upload or file gave it."""
    if held.is_empty():
        return incoming
    theirs, ours = _with_cells(dataset, held), _with_cells(dataset, incoming)
    seen = pl.concat([_contents(theirs, by)[_CELLS] for by in ([], [REF], [REF, FILE])]).implode()
    for by in ([], [FILE]):
        repeats = _contents(ours, by).filter(pl.col(_CELLS).is_in(seen))
        if len(repeats):
            ours = ours.join(repeats, on=[PARTITION, *by], how="anti", maintain_order="left")
    return incoming if len(ours) == len(incoming) else incoming[ours[_AT]]


def also_removing(change: Change, held: pl.DataFrame, positions: pl.Series) -> Change:
    """A change that was worked out without the held rows at these positions, with their removal added."""
    gone = held[positions]
    otherwise_unchanged = _within(change.held, gone).filter(~pl.col(PARTITION).is_in(change.partitions))
    after, removed = stacked([change.after, otherwise_unchanged]), stacked([change.removed, gone])
    return replace(change, held=held, after=after, removed=removed)


def exchange(dataset: Dataset, held: pl.DataFrame, positions: pl.Series, fresh: pl.DataFrame) -> Change:
    """The change in which the held rows at these positions go, and `fresh` ones come.

    One of the same line takes its forerunner's place.
    """
    if not dataset.ledger:
        leaving = without(positions.to_frame(), pairs_of(line_columns(dataset), held[positions], fresh).first)
        gone = leaving.to_series()
        return also_removing(merge_by_key(dataset, without(held, gone), fresh), held, gone)
    edited = pairs_of(line_columns(dataset), held[positions], fresh)
    updated, new = fresh[edited.second], without(fresh, edited.second)
    removed, places = without(held[positions], edited.first), positions.gather(edited.first).alias(_AT)
    rows = pl.concat([without(held.with_row_index(_AT), positions), updated.select(places, pl.all())])
    after = _within(pl.concat([rows.sort(_AT).drop(_AT), new]), new, updated, removed)
    return Change(held, after, new, held[places], updated, removed)


def line_columns(dataset: Dataset) -> list[Column]:
    """The columns that say which line a row is: its key or, in a ledger, all but its figures."""
    return [column for column in dataset.columns if (column.name in dataset.key if dataset.key else not column.numeric)]


class Pairs(NamedTuple):
    """Positions in two frames, row by row."""

    first: pl.Series
    second: pl.Series


def pairs_of(columns: Sequence[Column], first: pl.DataFrame, second: pl.DataFrame) -> Pairs:
    """The rows that are alike in these columns. Two equal rows of a ledger are two costs, so each pairs only once."""
    names, shares = [column.name for column in columns], 1 + (len(first) + len(second)) // _ROWS_AT_ONCE
    ours, theirs = (_in_shares(columns, frame, shares) for frame in (first, second))
    both = (
        one.join(other, on=[*names, _NTH], nulls_equal=True).select(_AT, f"{_AT}_right")
        for one, other in zip(ours, theirs, strict=True)
    )
    return Pairs(*pl.concat(both).sort(_AT).get_columns())


def _in_shares(columns: Sequence[Column], frame: pl.DataFrame, shares: int) -> Iterator[pl.DataFrame]:
    """The rows, each numbered among its equals, a share at a time to save memory. Equal rows fall in one share."""
    compared = [comparable(column, frame) for column in columns]
    share_of = _hashes(columns, frame) % shares if shares > 1 else None
    for share in range(shares):
        rows = frame.with_row_index(_AT)
        cells = (rows if share_of is None else rows.filter(share_of == share)).select(_AT, *compared)
        yield cells.with_columns(pl.col(_AT).rank("ordinal").over(cells.columns[1:]).alias(_NTH))


def _hashes(columns: Sequence[Column], frame: pl.DataFrame) -> pl.Series:
    cells = pl.struct(comparable(column, frame) for column in columns).hash().alias(_CELLS)
    parts = [some.select(cells).to_series() for some in frame.iter_slices(_ROWS_AT_ONCE)]
    return pl.concat([pl.Series(_CELLS, [], pl.UInt64), *parts])


def without(frame: pl.DataFrame, positions: pl.Series) -> pl.DataFrame:
    return frame.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(positions.implode()))


def take_out(held: pl.DataFrame, unwanted: pl.Expr) -> Change:
    removed, nothing = held.filter(unwanted), held.clear()
    return Change(held, _within(held.filter(~unwanted), removed), nothing, nothing, nothing, removed)


def _with_cells(dataset: Dataset, frame: pl.DataFrame) -> pl.DataFrame:
    cells = _hashes(dataset.columns, frame).cast(pl.Int128)
    return frame.select(PARTITION, REF, FILE, cells).with_row_index(_AT)


def _contents(frame: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """For each group, a sum of hashes that stands for its rows in whatever order."""
    return frame.group_by(PARTITION, *by).agg(pl.col(_CELLS).sum())


def _within(frame: pl.DataFrame, *differing: pl.DataFrame) -> pl.DataFrame:
    partitions = pl.concat([rows[PARTITION].unique() for rows in differing])
    wanted = frame[PARTITION].is_in(partitions.implode())
    return frame if wanted.all() else frame.filter(wanted)
