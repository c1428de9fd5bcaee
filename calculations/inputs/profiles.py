"""A month's totals, for the whole and for each series. They are kept, so that history is judged without its rows."""

from decimal import Context, Decimal, localcontext
from typing import Any

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.numbers import plain
from calculations.inputs.frames import PARTITION, comparable

WHOLE = ""
MOST_SERIES = 5_000

# By series: its `label`, its `rows` and the `totals` of its numeric columns, as text.
Profile = dict[str, dict[str, Any]]

_NAMING_KINDS = (Kind.CODE, Kind.CHOICE, Kind.ACCOUNT, Kind.TEXT)
_ROWS_AT_ONCE = 100_000  # More are totalled a month at a time, to save memory.
_EVERY_DIGIT = Context(prec=200)


def summed_columns(dataset: Dataset) -> list[Column]:
    return [column for column in dataset.columns if column.numeric and dataset.ledger]


def profiles_of(dataset: Dataset, frame: pl.DataFrame) -> dict[str, Profile]:
    """The usual size of a dataset's figures.

    By partition. Only a ledger's series add up to a whole, and an undated dataset has no history.
    """
    found: dict[str, Profile] = {}
    if not dataset.dated:
        return found
    if len(frame) > _ROWS_AT_ONCE and len(months := frame[PARTITION].unique()) > 1:
        for month in months.sort():
            found |= profiles_of(dataset, frame.filter(pl.col(PARTITION) == month))
        return found
    naming = [c for c in dataset.columns if c.kind in _NAMING_KINDS and (dataset.ledger or c.name in dataset.key)]
    numeric = [column.name for column in dataset.columns if column.numeric]
    keys = [comparable(column, frame).alias(f"_key_{column.name}") for column in naming]
    for by, labels in ([([], [])] if dataset.ledger or not naming else []) + ([(keys, naming)] if naming else []):
        groups = frame.group_by(PARTITION, *by, maintain_order=True).agg(
            pl.len().alias("_rows"),
            *(pl.col(column.name).first() for column in labels),
            *(pl.col(name).sum() if dataset.bulk else pl.col(name).drop_nulls() for name in numeric),
        )
        for group in groups.filter(pl.len().over(PARTITION) <= MOST_SERIES).iter_rows(named=True):
            key = "\t".join(group[f"_key_{column.name}"] or "" for column in labels)
            if labels and key == WHOLE and dataset.ledger:  # Its whole is counted already.
                continue
            found.setdefault(group[PARTITION], {})[key] = {
                "label": ", ".join(filter(None, (group[column.name] for column in labels))),
                "rows": group["_rows"],
                "totals": {name: _total(group[name]) for name in numeric if group[name] not in (None, [])},
            }
    return found


def _total(values: Decimal | list[str]) -> str:
    with localcontext(_EVERY_DIGIT):
        return plain(values if isinstance(values, Decimal) else sum(map(Decimal, values), Decimal(0)))
