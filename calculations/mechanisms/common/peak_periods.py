"""Leaf 105's time-of-use group: its schedules, and how an on-peak and an off-peak rate are published for each."""

from collections.abc import Iterator, Sequence

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.figures import FigureKind, Result
from calculations.engine.parameters import Parameter, Parameters, natural_order
from calculations.engine.publication import Rate, Usage
from calculations.engine.ranges import Range
from calculations.engine.refusals import CaseRefusal
from portal.codes import code_key


def has_time_of_use(parameters: Parameters) -> bool:
    return bool(parameters.get(TIME_OF_USE_GROUP))


PEAK_HOURS = Assumption(
    "mpc-peak-hours",
    "The leaf prints no peak hours. One window for each schedule stands for all of its choices.",
    applies=has_time_of_use,
)
TIME_OF_USE_GROUP = Parameter("time_of_use_group", "Time-of-use group", forms.or_none(forms.CODE), default="none")
PEAK_START = Parameter(
    "peak_start",
    "First peak hour",
    forms.whole(0, 23),
    key="schedule",
    optional=True,
    assumed=PEAK_HOURS,
    plausible=Range(likely="6 to 18"),
)
PEAK_END = Parameter(
    "peak_end",
    "Hour at which the peak ends",
    forms.whole(1, 24),
    key="schedule",
    optional=True,
    plausible=Range(likely="12 to 24"),
)


def time_of_use_group(case: Case, groups: Sequence[str]) -> str | None:
    named = case.parameters.get(TIME_OF_USE_GROUP)
    group = next((group for group in groups if named and code_key(group) == code_key(named)), None)
    if named and not group:
        message = f"The parameter time_of_use_group is {named!r}, but the groups are {', '.join(groups)}."
        raise CaseRefusal(message, parameter=TIME_OF_USE_GROUP.name)
    return group


def peak_windows(parameters: Parameters) -> dict[str, tuple[int, int]]:
    named = [*parameters.keys(PEAK_END, required=False), *parameters.keys(PEAK_START, required=False)]
    schedules = sorted({code_key(name): name for name in named}.values(), key=natural_order)
    windows = {name: (parameters.setting(PEAK_START, name), parameters.setting(PEAK_END, name)) for name in schedules}
    for name, (start, end) in windows.items():
        if start >= end:
            message = f"The parameter {PEAK_END.label(name)} is {end}, but it must be after peak_start, {start}."
            raise CaseRefusal(message, parameter=PEAK_END.name)
    return windows


def published(
    result: Result, on_peak: FigureKind, off_peak: FigureKind, line: str, payers: Sequence[str]
) -> Iterator[Rate]:
    for schedule, (start, end) in peak_windows(result.case.parameters).items():
        hours = f"{start}-{end}"
        described = f"On-peak kWh, {schedule} schedule (weekdays {start}:00–{end}:00, except holidays)"
        usage = Usage(described, full_service_only=True, schedule=schedule, period="on_peak", window=hours)
        yield Rate(result.figure(on_peak, schedule), line, payers, usage)
        described = f"Off-peak kWh, {schedule} schedule"
        usage = Usage(described, full_service_only=True, schedule=schedule, period="off_peak", window=hours)
        yield Rate(result.figure(off_peak, schedule), line, payers, usage)
