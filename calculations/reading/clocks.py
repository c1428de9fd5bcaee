"""Turns the times on a file's clock into the instants at which its intervals begin."""

from __future__ import annotations

import re
import zlib
from datetime import UTC, datetime
from typing import NamedTuple

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.tables import ROW
from calculations.reading.cells import name_key
from calculations.reading.findings import Place
from calculations.reading.layout import nyiso
from calculations.reading.layout.header import PART, Header
from calculations.reading.options import Question, QuestionKind
from calculations.reading.problems import Fault, ProblemKind
from calculations.reading.values.columns import OFFSET, comparable_number
from calculations.reading.values.dates import ZONES
from portal.clock import NEW_YORK

HOUR = 3600
INTERVALS = {"beginning": "the beginning of its interval", "ending": "the end of its interval"}
CLOCKS = {"local": "New York time, with daylight time", "standard": "Eastern Standard Time all year", "utc": "UTC"}
_FIXED_OFFSETS = {"standard": ZONES["EST"], "utc": 0}
_NAMELESS = re.compile(r"(?:pastedcells|export|download|data|usage|intervals?|meter|readings?|book\d*|sheet\d*)+")


class Convention(NamedTuple):
    interval: str = "beginning"
    clock: str = "local"


def ask_convention(header: Header, place: Place, *, zoned: bool) -> Convention | None:
    """A time column's convention, as a person gives it. The reader looks at the file first: see `timekeeping`."""
    if "time" not in header.mapped:
        return Convention()
    name = header.label(header.positions["time"])

    def answer(kind: QuestionKind, text: str, choices: dict[str, str]) -> str | None:
        options = tuple((answer, label[0].upper() + label[1:]) for answer, label in choices.items())
        return place.findings.answer(Question(f"{kind}:{name_key(name)}", kind, text, options, file=place.file))

    interval = answer(QuestionKind.INTERVAL, f'Does each time under "{name}" begin or end its interval?', INTERVALS)
    text = f'Do the times under "{name}" follow daylight time?'
    clock = "local" if zoned else answer(QuestionKind.CLOCK, text, CLOCKS)
    if not (interval and clock):
        return None
    place.note(f"Each time was read as {INTERVALS[interval]}{f', in {CLOCKS[clock]}' * (not zoned)}, as answered.")
    return Convention(interval, clock)


def ask_account(header: Header, place: Place) -> str | None:
    """Ask whose meter a file's readings are.

    The answer goes with the file's name, unless any meter's file might have it, or a title may name the meter.
    """
    name = place.file.partition("/")[2] or place.file  # a zip's own name changes by the month
    identity = ":".join(filter(None, ["account", name, place.sheet]))
    if header.above or _NAMELESS.fullmatch(name_key(name.rpartition(".")[0])):
        identity += f":{zlib.crc32(repr(header.sheet.head).encode()):08x}"
    text = f"{place} has no account column. Which account do its readings belong to?"
    account = place.findings.answer(Question(identity.replace("=", "_"), QuestionKind.ACCOUNT, text, file=place.file))
    if account:
        place.note(f"The readings were taken as those of account {account}, as answered.")
    return account


def wall_text(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M}"


def to_instants(dataset: Dataset, rows: pl.DataFrame, convention: Convention, place: Place) -> pl.DataFrame:
    """Turn a file's clock times into instants.

    `time` comes in seconds on the file's clock, and leaves in seconds since 1970 in UTC.
    """
    series = [name for name in (*dataset.key, PART) if name != "time" and name in rows.columns]
    if not dataset.sub_hourly:
        odd = rows.filter((pl.col("time") - pl.col(OFFSET).fill_null(0).cast(pl.Int64) * 60) % HOUR != 0)
        if len(odd) and (fault := nyiso.finer_than_hourly(dataset, wall_text(odd["time"][0]))):
            place.refuse(fault, odd[ROW][0])
            return rows.clear().drop(OFFSET)
    if convention.clock in _FIXED_OFFSETS:
        rows = rows.with_columns(pl.col(OFFSET).fill_null(_FIXED_OFFSETS[convention.clock]))
    step = interval_lengths(rows, series) if convention.interval == "ending" else None
    if step is not None and _ends_on_the_old_clock(rows, series):
        rows, step = rows.with_columns(pl.col("time") - step), None
    if rows[OFFSET].null_count() == len(rows):
        instants = _localised(dataset, rows, series, place)
    else:
        stated = rows["time"] - rows[OFFSET].cast(pl.Int64) * 60
        instants = stated if not stated.has_nulls() else stated.fill_null(_localised(dataset, rows, series, place))
    if instants.has_nulls():
        # A meter that always gives 24 hours fills the one that never was with a zero.
        nothing = [comparable_number(c.name) == "0" for c in dataset.columns if c.numeric and dataset.sub_hourly]
        filler = instants.is_null() & rows.select(
            pl.all_horizontal(nothing or [pl.col(ROW) < 0])
        ).to_series().fill_null(False)
        rows, instants, step = (
            rows.filter(~filler),
            instants.filter(~filler),
            step if step is None else step.filter(~filler),
        )
    if instants.has_nulls():
        right = "That night New York's clocks went from 02:00 to 03:00. Is the file in standard time, or hour-ending?"
        skipped = rows.filter(instants.is_null()).select("time", ROW)
        faults = (
            Fault(ProblemKind.DATE, f"{wall_text(wall)}, a time that never was", right, row)
            for wall, row in skipped.iter_rows()
        )
        problems = (fault.at(place.file, place.sheet, column="time") for fault in faults)
        place.findings.refuse_many(ProblemKind.DATE, len(skipped), problems)
    rows = rows.with_columns(time=instants if step is None else instants - step).drop(OFFSET)
    return rows.drop_nulls("time") if instants.has_nulls() else rows


def interval_lengths(rows: pl.DataFrame, series: list[str]) -> pl.Series:
    """The length of each row's interval: the shortest between two readings of its series on its day."""
    gaps = pl.col("time").unique().sort().diff().min()
    by_day = gaps.over(*series, (pl.col("time") - 1) // (24 * HOUR))
    return rows.select(by_day.fill_null(gaps.over(series or pl.lit(0))).fill_null(HOUR).clip(1, HOUR)).to_series()


def _ends_on_the_old_clock(rows: pl.DataFrame, series: list[str]) -> bool:
    """Whether the last interval before the clocks change ends at 02:00. Other meters end it at the new time."""
    twos = rows.filter((pl.col("time") % (24 * HOUR) == 2 * HOUR) & pl.col(OFFSET).is_null())
    if twos.is_empty():
        return False
    before = twos["time"] - HOUR
    repeated = (_offsets(before, "earliest") != _offsets(before, "latest")) & twos.select(
        *series, "time"
    ).is_duplicated()
    return _offsets(twos["time"], "earliest").has_nulls() or bool(repeated.any())


def _offsets(walls: pl.Series, ambiguous: str) -> pl.Series:
    """Seconds to add to each to reach UTC, or null for a time that the clocks skipped."""
    return _offsets_by_hour(walls, ambiguous).gather(walls // HOUR - walls.min() // HOUR)  # type: ignore[operator]


def _offsets_by_hour(walls: pl.Series, ambiguous: str) -> pl.Series:
    """The same for every hour on the clock, from the first of them to the last."""
    first, last = int(walls.min()) // HOUR, int(walls.max()) // HOUR  # type: ignore[arg-type]
    clock = pl.from_epoch(pl.int_range(first, last + 1, eager=True) * HOUR, "s")
    local = clock.dt.replace_time_zone(NEW_YORK.key, ambiguous=ambiguous, non_existent="null")  # type: ignore[arg-type]
    return local.dt.epoch("s") - clock.dt.epoch("s")


def _runs_backwards(rows: pl.DataFrame, twice: pl.Series, series: list[str]) -> pl.Series:
    """For each row of the repeated hour, whether the rows of its series on that day run newest first."""
    day = pl.col("time") // (24 * HOUR)
    near = (
        rows.select(*series, "time")
        .with_row_index("_at")
        .filter(day.is_in((rows["time"][twice] // (24 * HOUR)).unique().implode()))
    )
    backwards = (pl.col("time").first() > pl.col("time").last()).over(*series, day)
    return near.select(backwards.filter(pl.col("_at").is_in(twice.implode()))).to_series()


def _later_hour_first(repeated: pl.DataFrame, series: list[str], values: pl.Expr, place: Place) -> bool:
    """Sorting a file newest first leaves equal times side by side in their old order, which reversing it does not."""
    side_by_side = (pl.col("time") == pl.col("time").shift()).over(series or pl.lit(0)).any()
    if not repeated.select(side_by_side & (values.n_unique().over(*series, "time").max() > 1)).item():
        return True
    text = f"{place} runs newest first, and has 01:00 twice from row {repeated[ROW][0]}. Which comes first?"
    choices = {
        "standard": "The later hour, as the meter gave it",
        "daylight": "The earlier hour: the file was sorted afterwards",
    }
    identity = f"repeated:{zlib.crc32(repr(repeated.select(*series, 'time', values).rows()[:8]).encode()):08x}"
    return place.ask(QuestionKind.CLOCK, identity, text, choices) == "standard"


def _localised(dataset: Dataset, rows: pl.DataFrame, series: list[str], place: Place) -> pl.Series:
    usual = pl.concat(_offsets_by_hour(rows["time"], ambiguous) for ambiguous in ("earliest", "latest")).unique()
    if len(usual) == 1 and not usual.has_nulls():  # The clocks did not change.
        return rows["time"] + usual
    daylight = _offsets(rows["time"], "earliest")
    instants = rows["time"] + daylight
    twice = ((daylight != _offsets(rows["time"], "latest")) & rows[OFFSET].is_null()).arg_true()
    if twice.is_empty():
        return instants
    numbers = [comparable_number(column.name) for column in dataset.columns if column.numeric]
    values, same = pl.concat_str(numbers, separator="|", ignore_nulls=True), [*series, "time"]
    # Where the file repeats itself, copies of the first value stay with it.
    differing = values != values.first()
    later = pl.when(values.n_unique() > 1).then(differing).otherwise(pl.int_range(pl.len()) % 2 == 1).over(same)
    repeated = rows[twice]
    standard = repeated.select(later).to_series()
    backwards = _runs_backwards(rows, twice, series)
    if backwards.any() and _later_hour_first(repeated.filter(backwards), series, values, place):
        standard ^= backwards & repeated.select(same).is_duplicated()
        place.note("The file runs newest first, so the first of each repeated 01:00 was read as standard time.")
    else:
        place.note("The repeated 01:00 has no time zone, so each series' first was read as daylight time.")
    return instants.scatter(twice, instants.gather(twice) + standard.cast(pl.Int64) * HOUR)
