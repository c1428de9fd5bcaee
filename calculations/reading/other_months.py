"""Telling the rows of months that a calculation does not read. A row whose month is unreadable is never one."""

from collections.abc import Collection

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.months import Month
from portal.clock import NEW_YORK


def outside(dataset: Dataset, rows: pl.DataFrame, months: Collection[Month], *, instants: bool = False) -> pl.Series:
    """The rows that lie outside the months wanted.

    Times are on the file's own clock, unless they are already `instants`.
    """
    when = pl.col(dataset.partition)
    if dataset.column(dataset.partition).kind == Kind.TIME:
        when = pl.from_epoch(when, "s")
        if instants:
            when = when.dt.replace_time_zone("UTC").dt.convert_time_zone(NEW_YORK.key)
    wanted = pl.Series(list(map(str, months)), dtype=pl.String).implode()
    return rows.select(~when.cast(pl.String).str.slice(0, 7).is_in(wanted)).to_series().fill_null(False)
