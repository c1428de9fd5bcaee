"""Line and bar charts, drawn on the server as SVG.

Floats place the ink and nothing more: every value that a reader sees is printed from the exact one given.
Positions are percentages, so a chart stretches to any width while its text keeps its size.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from portal.ui.tags import figure

Value = Decimal | int | str | None

_COLOURS = 6
_MAX_AXIS_LABELS = 7
# Past this many points, dots would hide the line and a table would swamp the page.
_MAX_DETAILED_POINTS = 62
_BAR_GROUP_WIDTH = 0.7
_MAX_BAR_GROUP_PERCENT = 8


@dataclass(frozen=True)
class Series:
    """One value for each label. `None` is a gap, never zero."""

    name: str
    values: Sequence[Value]
    bars: bool = False


@dataclass(frozen=True)
class Band:
    """A shaded range, with a low and a high value for each label."""

    name: str
    low: Sequence[Value]
    high: Sequence[Value]


def chart(
    *, title: str, labels: Sequence[object], series: Sequence[Series], unit: str = "", band: Band | None = None
) -> SafeString:
    """The chart's HTML, to print in a template as it is."""
    columns = [(each.name, each.values) for each in series]
    if band:
        columns += [(f"{band.name}, low", band.low), (f"{band.name}, high", band.high)]
    rows = list(zip(labels, *(values for _, values in columns), strict=True))
    known = [Decimal(value) for _, values in columns for value in values if value is not None]
    if not known:
        return render_to_string("ui/chart.html", {"title": title})

    bar_series = [each for each in series if each.bars]
    plot = _Plot([str(label) for label in labels], _ticks([*known, Decimal(0)] if bar_series else known), bar_series)
    context = {
        "title": title,
        "unit": unit,
        "description": " ".join(_describe(each, plot.labels) for each in series),
        "ticks": [{"y": plot.y(tick), "value": tick, "text": _tick_text(tick)} for tick in plot.ticks],
        "axis_labels": plot.axis_labels(),
        "series": [plot.draw(each, index % _COLOURS) for index, each in enumerate(series)],
        "band": band and {"name": band.name, "path": plot.band_path(band)},
        "has_legend": len(columns) > 1,
        "column_names": [name for name, _ in columns],
        "rows": rows if plot.detailed else None,
    }
    return render_to_string("ui/chart.html", context)


def _ticks(values: list[Decimal]) -> list[Decimal]:
    """Evenly spaced round numbers that enclose the values."""
    low, high = min(values), max(values)
    if low == high:
        margin = abs(low) / 10 or Decimal(1)
        low, high = low - margin, high + margin
    least_step = (high - low) / 5
    steps = (Decimal(digits).scaleb(least_step.adjusted()).normalize() for digits in (1, 2, 5, 10))
    step = next(step for step in steps if step >= least_step)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _tick_text(tick: Decimal) -> str:
    return f"{figure((tick / 1_000_000).normalize())}M" if abs(tick) >= 1_000_000 else figure(tick)


def _describe(series: Series, labels: list[str]) -> str:
    known = [(Decimal(value), label) for value, label in zip(series.values, labels, strict=True) if value is not None]
    if not known:
        return f"{series.name}: no values."
    notable = {"lowest": min(known), "highest": max(known), "last": known[-1]}
    parts = (f"{word} {figure(value)} ({label})" for word, (value, label) in notable.items())
    return f"{series.name}: {', '.join(parts)}."


def _unbroken_runs(*columns: Sequence[Value]) -> Iterator[list[int]]:
    def is_known(index: int) -> bool:
        return all(column[index] is not None for column in columns)

    return (list(indexes) for known, indexes in groupby(range(len(columns[0])), is_known) if known)


@dataclass(frozen=True)
class _Plot:
    labels: list[str]
    ticks: list[Decimal]
    bar_series: list[Series]

    @property
    def detailed(self) -> bool:
        return len(self.labels) <= _MAX_DETAILED_POINTS

    def x(self, index: float) -> float:
        return round((index + 0.5) * 100 / len(self.labels), 3)

    def y(self, value: Value) -> float:
        assert value is not None
        return round(float((self.ticks[-1] - Decimal(value)) / (self.ticks[-1] - self.ticks[0])) * 100, 2)

    def axis_labels(self) -> list[dict[str, object]]:
        shown = range(0, len(self.labels), math.ceil(len(self.labels) / _MAX_AXIS_LABELS))
        return [
            {"x": self.x(index), "text": self.labels[index], "minor": len(shown) > 3 and count % 3 != 0}
            for count, index in enumerate(shown)
        ]

    def draw(self, series: Series, colour: int) -> dict[str, object]:
        drawing: dict[str, object] = {"name": series.name, "colour": colour, "is_bars": series.bars}
        runs = list(_unbroken_runs(series.values))
        if series.bars:
            return drawing | {"bars": [self._bar(series, index) for run in runs for index in run]}
        dotted = [index for run in runs for index in run if self.detailed or len(run) == 1]
        return drawing | {
            "path": " ".join(f"M{self._points(series.values, run)}" for run in runs),
            "dots": [self._mark(series, index) for index in dotted],
        }

    def band_path(self, band: Band) -> str:
        runs = _unbroken_runs(band.low, band.high)
        return " ".join(f"M{self._points(band.high, run)} {self._points(band.low, run[::-1])}Z" for run in runs)

    def _points(self, values: Sequence[Value], indexes: list[int]) -> str:
        return " ".join(f"{self.x(index)},{self.y(values[index])}" for index in indexes)

    def _mark(self, series: Series, index: int) -> dict[str, object]:
        value = series.values[index]
        return {"x": self.x(index), "y": self.y(value), "tip": f"{series.name}, {self.labels[index]}: {figure(value)}"}

    def _bar(self, series: Series, index: int) -> dict[str, object]:
        group_width = min(_BAR_GROUP_WIDTH * 100 / len(self.labels), _MAX_BAR_GROUP_PERCENT)
        width = group_width / len(self.bar_series)
        left = self.x(index) - group_width / 2 + width * self.bar_series.index(series)
        top, bottom = sorted((self.y(series.values[index]), self.y(0)))
        shape = {"x": round(left, 3), "y": top, "width": round(width, 3), "height": round(bottom - top, 2)}
        return self._mark(series, index) | shape
