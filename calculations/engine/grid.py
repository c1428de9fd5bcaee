"""A result's hourly figures as a CSV grid: a row for each hour, and a column for each series."""

import csv
import io
from collections.abc import Iterator

from calculations.engine.figures import Result, figure_label
from calculations.engine.hours import hour_label
from calculations.engine.numbers import column_texts


def grid_lines(result: Result) -> Iterator[str]:
    """The file's lines. A series that does not cover an hour has an empty cell there."""
    header = io.StringIO()
    csv.writer(header).writerow(["hour", *(figure_label(each.kind.name, each.key) for each in result.hourly)])
    yield header.getvalue()
    first = min(each.step.hours.start for each in result.hourly)
    stop = max(each.step.hours.stop for each in result.hourly)
    columns = [
        [""] * (each.step.hours.start - first)
        + column_texts(each.step.values.numerators, each.places)
        + [""] * (stop - each.step.hours.stop)
        for each in result.hourly
    ]
    for cells in zip(map(hour_label, range(first, stop)), *columns, strict=True):
        yield ",".join(cells) + "\r\n"
