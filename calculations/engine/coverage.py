"""Whether a series' readings cover a span of hours. Times are microseconds since 1970, as Polars keeps them."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from math import gcd
from typing import NamedTuple

from calculations.engine.hours import SECONDS_PER_HOUR
from portal.clock import NEW_YORK

MICROSECONDS_PER_HOUR = SECONDS_PER_HOUR * 1_000_000
LEAST_HOURS_OF_A_METER = 24
MOST_LISTED = 5


class Coverage(NamedTuple):
    """What is amiss with the hours that a series covers.

    Each field ends a sentence about the series. With a `fault` it cannot be used.
    """

    fault: str = ""
    warning: str = ""


def time_label(time: int) -> str:
    moment = datetime.fromtimestamp(time // 1_000_000, NEW_YORK)
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")


def coverage(times: Sequence[int], hours: range, *, sub_hourly: bool) -> Coverage:
    """How much of some hours a series of times covers. `times` are in order, and all within the hours."""
    offsets: dict[int, list[int]] = {hour: [] for hour in hours}
    for time in times:
        hour, offset = divmod(time, MICROSECONDS_PER_HOUR)
        offsets[hour].append(offset)
    if not sub_hourly and (inside := next((time for time in times if time % MICROSECONDS_PER_HOUR), None)):
        return Coverage(f"has a row for {time_label(inside)}, but it must have one row an hour, on the hour.")
    if absent := [hour * MICROSECONDS_PER_HOUR for hour in hours if not offsets[hour]]:
        return Coverage(f"lacks {len(absent)} of its {len(hours)} hours: {_listed(absent)}.")
    steps = {hour: gcd(MICROSECONDS_PER_HOUR, *own) for hour, own in offsets.items()}
    whole = all(len(offsets[hour]) * step == MICROSECONDS_PER_HOUR for hour, step in steps.items())
    stretches = [list(run) for _, run in groupby(hours, steps.get)]
    if whole and len(stretches) == 1:
        return Coverage()
    # An hour with one reading may be an hourly meter's, or may have lost the rest. Only a long stretch tells which.
    if whole and len(stretches) == 2 and min(map(len, stretches)) >= LEAST_HOURS_OF_A_METER:
        before, after = (_length(steps[stretch[0]]) for stretch in stretches)
        changed = time_label(stretches[1][0] * MICROSECONDS_PER_HOUR)
        return Coverage(
            warning=f"changes from {before} to {after} readings at {changed}. Unless the meter was changed then, "
            "readings are missing."
        )
    return Coverage(_fault_within_hours(times, hours, Counter(steps.values())))


def _fault_within_hours(times: Sequence[int], hours: range, steps: Counter[int]) -> str:
    step = min(steps, key=lambda step: (-steps[step], step))
    if stray := [time for time in times if time % step]:
        return f"has {_length(step)} readings, and {len(stray)} that fall between them: {_listed(stray)}."
    expected = range(hours.start * MICROSECONDS_PER_HOUR, hours.stop * MICROSECONDS_PER_HOUR, step)
    held, absent = set(times), []
    for time in expected:
        if time not in held:
            absent.append(time)
            if len(absent) > MOST_LISTED:
                break
    return f"lacks {len(expected) - len(times)} of its {len(expected)} {_length(step)} intervals: {_listed(absent)}."


def _length(step: int) -> str:
    return "hourly" if step == MICROSECONDS_PER_HOUR else f"{step / 60_000_000:g}-minute"


def _listed(times: Sequence[int]) -> str:
    return ", ".join(map(time_label, times[:MOST_LISTED])) + (" and more" if len(times) > MOST_LISTED else "")
