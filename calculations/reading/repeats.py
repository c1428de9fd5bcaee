"""Rows that are given twice. Those that agree count once, and those that do not are refused."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.hours import hour_label
from calculations.engine.tables import FILE, ROW, Origin
from calculations.reading.extracts import SHEET
from calculations.reading.findings import Findings, listed, rows_text
from calculations.reading.problems import Problem, ProblemKind
from calculations.reading.values.columns import comparable_number
from portal.codes import code_key

_INDEX, _FIRST = "_index", "_first"


def origin_of(row: dict[str, Any]) -> Origin:
    return Origin(row[FILE], row[ROW], row[SHEET])


def comparable(dataset: Dataset) -> list[pl.Expr]:
    """The columns in a form in which 1.50 equals 1.5. One whose name starts with _ is no part of the data."""
    columns = (column for column in dataset.columns if not column.name.startswith("_"))
    return [comparable_number(column.name) if column.numeric else pl.col(column.name) for column in columns]


def one_row_a_key(dataset: Dataset, rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    compared = rows.select(comparable(dataset)).with_row_index(_INDEX)
    repeated = compared.filter(pl.struct(dataset.key).is_duplicated())
    if repeated.is_empty():
        return rows
    values = [name for name in compared.columns if name not in (*dataset.key, _INDEX)]
    differs = pl.any_horizontal(
        pl.lit(False), *(pl.col(n).ne_missing(pl.col(n).first().over(dataset.key)) for n in values)
    )
    later = repeated.select(_INDEX, pl.col(_INDEX).first().over(dataset.key).alias(_FIRST), differs.alias("differs"))
    later = later.filter(pl.col(_INDEX) != pl.col(_FIRST))
    clashes = later.filter("differs")
    problems = (
        _conflict(
            dataset,
            rows.row(index, named=True),
            rows.row(first, named=True),
            next(n for n in values if compared[n][index] != compared[n][first]),
        )
        for index, first, _ in clashes.iter_rows()
    )
    findings.refuse_many(ProblemKind.CONFLICT, len(clashes), problems)
    first = origin_of(rows.row(later[_INDEX][0], named=True))
    findings.note("", f"Rows that repeat an earlier one exactly were counted once: {len(later):,}, from {first}.")
    return rows.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(later[_INDEX].implode()))


def _conflict(dataset: Dataset, row: dict[str, Any], first: dict[str, Any], name: str) -> Problem:
    def shown(cells: dict[str, Any], name: str) -> str:
        if dataset.column(name).kind == Kind.TIME:
            label = hour_label(cells[name] // 3600)
            return f"{label[:14]}{cells[name] % 3600 // 60:02d}{label[16:]}"
        return "nothing" if cells[name] is None else str(cells[name])[:60]

    key = ", ".join(f"{part} {shown(row, part)}" for part in dataset.key if row[part] is not None)
    found = f"{shown(row, name)} for {key}, where {origin_of(first)} has {shown(first, name)}"
    right = "Keep the right one and delete the other."
    return Problem(ProblemKind.CONFLICT, row[FILE], found, right, row[SHEET], row[ROW], name.partition(" ")[0])


def without_copies(dataset: Dataset, parts: Sequence[pl.DataFrame], findings: Findings) -> list[pl.DataFrame]:
    """A ledger's rows add up, so a file that is given twice, in whatever form, would double it."""
    if len(parts) < 2:
        return list(parts)
    kept: dict[tuple[int, int], pl.DataFrame] = {}
    for part in parts:
        compared = part.select(comparable(dataset))
        for name in (column.name for column in dataset.columns if column.kind == Kind.CODE):
            compared = compared.with_columns(
                pl.col(name).replace({c: code_key(c) for c in part[name].drop_nulls().unique()})
            )
        first = kept.setdefault((len(part), int(compared.hash_rows().cast(pl.Int128).sum())), part)
        if first is not part:
            findings.note(_name(part), f"Left out, because it holds the same rows as {_name(first)}.")
    if not dataset.bulk and len(kept) > 1:
        _note_shared_rows(dataset, list(kept.values()), findings)
    return list(kept.values())


def _note_shared_rows(dataset: Dataset, parts: Sequence[pl.DataFrame], findings: Findings) -> None:
    rows = pl.concat(part.with_columns(pl.lit(_name(part)).alias("_part")) for part in parts)
    months = rows.group_by(dataset.partition, maintain_order=True).agg(pl.col("_part").unique(maintain_order=True))
    for month, names in months.filter(pl.col("_part").list.len() > 1).head(3).iter_rows():
        findings.note("", f"The rows for {month} come from {listed(names)}, and were added together.")
    earliest = pl.col("_part").first().over(comparable(dataset))
    shared = rows.with_columns(earliest.alias(_FIRST)).filter(pl.col("_part") != pl.col(_FIRST))
    for (name,), found in shared.group_by("_part", maintain_order=True):
        others = listed(found[_FIRST].unique(maintain_order=True).to_list())
        findings.note(
            str(name), f"Added {rows_text(found[ROW].to_list())}, though {others} has the same. Do they overlap?"
        )


def _name(part: pl.DataFrame) -> str:
    return str(Origin(part[FILE][0], sheet=part[SHEET][0]))
