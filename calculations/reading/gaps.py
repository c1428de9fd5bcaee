"""Hourly and interval series: whether any time is given twice, and which are missing."""

from collections.abc import Iterator
from datetime import datetime

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.tables import FILE, ROW
from calculations.reading.clocks import HOUR
from calculations.reading.extracts import SHEET
from calculations.reading.findings import Findings
from calculations.reading.problems import Problem, ProblemKind
from calculations.reading.repeats import one_row_a_key
from portal.clock import NEW_YORK

_SERIES_APART = 2**34  # more seconds than lie between any two times
_MOST_NOTED = 5
_REPEATED_HOUR = (
    "The clocks went back that night, so 01:00 is repeated. "
    "Removing duplicates deletes the second one: use the original file."
)


def whole_series(dataset: Dataset, rows: pl.DataFrame, findings: Findings, *, gaps_allowed: bool) -> pl.DataFrame:
    """One row a series and time. Whole days may be absent, since files come by the day or the bill."""
    series = next(name for name in dataset.key if name != "time")
    steps = _steps(rows, series)
    if steps.min() == 0:
        rows = one_row_a_key(dataset, rows, findings)
        steps = _steps(rows, series)
    if steps.is_empty() or steps.min() == steps.max() and steps[0] <= HOUR:
        return rows
    gaps = _gaps(rows, series)
    problems = _problems(gaps, series)
    if gaps_allowed:
        for problem, _ in zip(problems, range(_MOST_NOTED), strict=False):
            findings.note("", str(problem))
    else:
        findings.refuse_many(ProblemKind.GAP, len(gaps), problems)
    return rows


def _steps(rows: pl.DataFrame, series: str) -> pl.Series:
    """The seconds between the neighbouring rows of every series."""
    runs = rows[series].rle().struct.unnest()
    if runs["value"].n_unique() == len(runs):  # Each series lies together, and most likely in order.
        steps = rows["time"].diff().scatter(runs["len"].cum_sum()[:-1], None).drop_nulls()
        if not (steps < 0).any():
            return steps
    numbered = pl.col(series).cast(pl.Categorical).to_physical().cast(pl.Int64)
    positions = rows.select(numbered * _SERIES_APART + pl.col("time")).to_series()
    steps = (positions if positions.is_sorted() else positions.sort()).diff(null_behavior="drop")
    return steps.filter(steps < _SERIES_APART // 2)


def _gaps(rows: pl.DataFrame, series: str) -> pl.DataFrame:
    time = pl.col("time")
    rows = rows.select(series, "time", FILE, SHEET, ROW).sort(series, "time")
    local = pl.from_epoch(time, "s").dt.replace_time_zone("UTC").dt.convert_time_zone(NEW_YORK.key)
    rows = rows.with_columns(
        day=local.dt.date(), before=pl.when(pl.col(series) == pl.col(series).shift()).then(time.shift())
    )
    # A meter may change its interval, so each day is judged by its own. One that is alone in its day is an hour.
    within = pl.when(pl.col("day") == pl.col("day").shift()).then(time - pl.col("before"))
    rows = rows.with_columns(step=within.min().over(series, "day").fill_null(HOUR).clip(1, HOUR))
    rows = rows.with_columns(first=pl.col("before") + pl.col("step").shift())
    return rows.filter((time > pl.col("first")) & (time - pl.col("first") < 23 * HOUR))


def _problems(gaps: pl.DataFrame, series: str) -> Iterator[Problem]:
    for gap in gaps.iter_rows(named=True):
        first, until = (datetime.fromtimestamp(gap[name], NEW_YORK) for name in ("first", "time"))
        start = first.isoformat(timespec="minutes")
        found = f"nothing for {series} {gap[series]} from {start} up to this row's {until:%H:%M}"
        right = _REPEATED_HOUR if first.fold else "Add what is missing, or download the file again."
        yield Problem(ProblemKind.GAP, gap[FILE], found, right, gap[SHEET], gap[ROW], "time")
