"""Rows of one key that are its parts, and add up: two meters of an account, or two own classes of one group."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import FILE, ROW
from calculations.reading import limits, repeats
from calculations.reading.clocks import wall_text
from calculations.reading.extracts import SHEET
from calculations.reading.findings import Findings, Place, listed
from calculations.reading.layout import meanings
from calculations.reading.layout.header import PART
from calculations.reading.options import QuestionKind
from calculations.reading.problems import Problem, ProblemKind
from calculations.reading.values import arithmetic

ADD, SAME = "add", "same"


def parts_added(dataset: Dataset, rows: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """One row for the parts of each key. What cannot be added is left as it is, to be refused as two values."""
    if PART not in rows.columns:
        return rows
    values = [column for column in dataset.columns if column.name not in dataset.key]
    summed = [column.name for column in values if column.kind == Kind.NUMBER and column.unit and "/" not in column.unit]
    series = [name for name in dataset.key if name != "time"]
    if not (dataset.key and summed) or rows[PART].n_unique() < 2:
        return rows.drop(PART)
    parts = pl.col(PART)
    several = rows.select(((parts.n_unique() > 1) & parts.is_not_null().all()).over(series)).to_series()
    if not several.any():
        return rows.drop(PART)
    apart = replace(dataset, columns=(*dataset.columns, Column(PART, Kind.TEXT)), key=(*dataset.key, PART))
    some = repeats.one_row_a_key(apart, rows.filter(several), findings)
    others = [column.name for column in values if column.name not in summed]
    if others and some.select(pl.struct(others).n_unique().over(dataset.key).max()).item() > 1:
        return rows.drop(PART)
    if meanings.is_timed(dataset) and not _meters_add_up(some, series, summed, findings):
        return rows.drop(PART) if not (findings.questions or findings.problems) else rows.clear().drop(PART)
    numbers = [arithmetic.as_decimals(some[name]) for name in summed]
    if any(column is None for column in numbers):
        limit = f"{limits.BULK_DIGITS} digits for a sum: round the figures to fewer places"
        findings.refuse(limits.past("figures too long to add up", limit).at(some[FILE][0]))
        return rows.drop(PART)
    # A part with no figure leaves the whole without one.
    sums = (pl.when(pl.col(name).is_not_null().all()).then(pl.col(name).sum()).cast(pl.String) for name in summed)
    groups = some.with_columns(numbers).group_by(dataset.key, maintain_order=True)
    added = groups.agg(*sums, pl.exclude(*dataset.key, *summed).first())
    if len(added) < len(some):
        findings.note("", f"The figures of {listed(some[PART].unique(maintain_order=True).to_list())} were added up.")
    return pl.concat([rows.filter(~several), added.select(rows.columns)]).drop(PART)


def _meters_add_up(rows: pl.DataFrame, series: list[str], summed: list[str], findings: Findings) -> bool:
    """Meters that follow each other are one series. Those that run together must each have every reading."""
    rows = rows.with_columns(_here=pl.len().over(*series, "time"))
    together = rows.filter((pl.col("_here").max() > 1).over(series))
    if together.is_empty():
        return True
    shared = together.filter(pl.col("_here") > 1)
    elsewhere = shared.select(pl.struct(FILE, SHEET).n_unique().over(*series, "time").max()).item() > 1
    if elsewhere or shared.select(pl.struct(summed).n_unique().over(*series, "time").max()).item() == 1:
        meters = sorted(shared[PART].unique())
        text = f"The meters {listed(meters)} have readings for one account at the same times. What are they?"
        choices = {ADD: "Separate meters: add them up", SAME: "One meter under two names: count it once"}
        identity = "meters:" + "+".join(meters).replace("=", "_")[:150]
        if Place(findings, shared[FILE][0]).ask(QuestionKind.ROWS, identity, text, choices) != ADD:
            return False
    during = pl.col("time").filter(pl.col("_here") > 1)
    start, end = during.min().over(series), during.max().over(series)
    # One that starts or stops with a day may have been fitted or taken away. A hole within is missing data.
    lacking = together.filter(
        pl.col("time").is_between(start, end) & (pl.col("_here") < pl.col("_here").max().over(series))
    )
    right = "Each of an account's meters needs a reading for every interval. Add what is missing."
    problems = (
        Problem(
            ProblemKind.GAP,
            row[FILE],
            f"a reading at {wall_text(row['time'])} UTC that another meter lacks",
            right,
            row[SHEET],
            row[ROW],
        )
        for row in lacking.iter_rows(named=True)
    )
    findings.refuse_many(ProblemKind.GAP, len(lacking), problems)
    if lacking.is_empty() and len(alone := together.filter(pl.col("_here") == 1)):
        text = f"From {alone[FILE][0]}, row {alone[ROW][0]}, only the meter {alone[PART][0]} has readings. Is that all?"
        identity = f"alone:{alone[PART][0]}:{alone['time'][0]}:{len(alone)}".replace("=", "_")
        choices = {ADD: "Yes: the other meter was not in service then"}
        return bool(
            Place(findings, alone[FILE][0]).ask(
                QuestionKind.ROWS, identity, f"{text} If not, send the rest too.", choices
            )
        )
    return lacking.is_empty()
