"""One month's hourly rows, laid over another month."""

from decimal import Decimal

import polars as pl

from calculations.engine.coverage import MICROSECONDS_PER_HOUR
from calculations.engine.datasets import Dataset
from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month
from calculations.inputs.frames import MOST_DIGITS

_WEEK = 7
_NEW_TIME = "_new_time"


def moved(dataset: Dataset, frame: pl.DataFrame, source: Month, month: Month) -> pl.DataFrame:
    """One month's hours, moved to another.

    Each day takes the nearest day of `source` that is the same weekday, so that peak hours keep their prices.
    """
    by_clock = {((at := local_time(hour)).day, at.hour): hour for hour in reversed(hours_of(source))}
    ahead = (month.first_day.weekday() - source.first_day.weekday() + _WEEK // 2) % _WEEK - _WEEK // 2

    def counterpart(hour: int) -> int:
        at = local_time(hour)
        day = at.day + ahead + (_WEEK if at.day + ahead < 1 else 0)
        while day > source.last_day.day:
            day -= _WEEK
        return by_clock.get((day, at.hour)) or by_clock[day, at.hour + 1]  # spring's clocks skip an hour

    time, hours = dataset.partition, hours_of(month)
    pairs = pl.DataFrame({time: list(map(counterpart, hours)), _NEW_TIME: list(hours)})
    pairs = pairs.select((pl.all() * MICROSECONDS_PER_HOUR).cast(frame.schema[time]))
    return frame.join(pairs, on=time).with_columns(pl.col(_NEW_TIME).alias(time)).drop(_NEW_TIME)


def scaled(frame: pl.DataFrame, column: str, factor: Decimal) -> pl.DataFrame:
    """The frame with one column multiplied. Every digit is kept, which Polars' own multiplication would round."""
    kind = frame.schema[column]
    if factor == 1 or not isinstance(kind, pl.Decimal):
        return frame
    places = kind.scale + len(f"{factor:f}".partition(".")[2])
    values = [value * factor for value in frame[column]]
    return frame.with_columns(pl.Series(column, values, pl.Decimal(MOST_DIGITS, places)))
