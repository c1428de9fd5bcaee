"""A run's hourly figures, kept as Parquet: name, key, unit, hour (see `engine.hours`) and the value as text."""

import io

import polars as pl

from calculations.engine.figures import Result
from calculations.engine.numbers import column_texts
from calculations.runs.models import Outcome

SCHEMA = pl.Schema(
    {"name": pl.String(), "key": pl.String(), "unit": pl.String(), "hour": pl.Int64(), "value": pl.String()}
)


def hourly_frame(result: Result) -> pl.DataFrame:
    columns: dict[str, list[str | int]] = {name: [] for name in SCHEMA}
    for figure in result.hourly:
        count = len(figure.step.hours)
        columns["name"] += [figure.kind.name] * count
        columns["key"] += [figure.key] * count
        columns["unit"] += [figure.step.unit] * count
        columns["hour"] += figure.step.hours
        columns["value"] += column_texts(figure.step.values.numerators, figure.places)
    return pl.DataFrame(columns, schema=SCHEMA)


def hourly_parquet(result: Result) -> bytes:
    buffer = io.BytesIO()
    hourly_frame(result).write_parquet(buffer)
    return buffer.getvalue()


def stored_hourly(outcome: Outcome) -> pl.DataFrame:
    return pl.read_parquet(outcome.hourly.read()) if outcome.hourly else pl.DataFrame(schema=SCHEMA)
