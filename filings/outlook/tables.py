"""A report as the page's tables and charts, and as rows to export."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from calculations.engine.months import Month, months_in_words
from calculations.engine.numbers import plain
from filings.outlook.models import Scenario
from filings.outlook.report import BALANCES, BILLS, FIGURES, RATES, SECTIONS, THRESHOLDS, Report, Track
from portal.ui.charts import Band, Series, chart

EXPORT_HEADER = ("scenario", "section", "item", "month", "value", "unit", "standing", "remark")
FORECAST = "forecast, not for filing or billing"
_COLUMNS = 6  # a chart has as many colours
_CHARTED = 3  # tables in a section; any others are folded away
_LEADS = {
    RATES: "Those in force at each month’s end.",
    BALANCES: "At each month’s end. Above zero, customers owe it; below zero, it is owed to them.",
    BILLS: "What these rates add to a typical month’s bill in each class.",
    THRESHOLDS: "It starts again from zero with each year.",
    FIGURES: "What the forecast statements would show beside their rates.",
}


class Cell(NamedTuple):
    value: str | None
    filed: bool


@dataclass
class Sheet:
    """A few tracks that share a unit, with a row for each month."""

    section: str
    unit: str
    tracks: Sequence[Track]
    months: Sequence[Month]

    @property
    def label(self) -> str:
        return f"{self.section}, from {self.tracks[0].title}"

    @property
    def chart_suffices(self) -> bool:
        """Whether its chart can stand in for this table.

        A chart opens into a table of its own, which only lacks the marks of what is filed.
        """
        return self.section == THRESHOLDS

    @property
    def rows(self) -> list[tuple[Month, list[Cell]]]:
        rows = [(month, [_cell(track, month) for track in self.tracks]) for month in self.months]
        return [row for row in rows if self.section != FIGURES or any(cell.value for cell in row[1])]

    @property
    def chart(self) -> str:
        if self.section == FIGURES:
            return ""
        series = [Series(each.title, [each.values.get(str(month)) for month in self.months]) for each in self.tracks]
        edge, count = self.tracks[0].band, len(self.months)
        band = Band(f"±{edge}% band", [f"-{edge}"] * count, [edge] * count) if edge else None
        labels = [month.short_label for month in self.months]
        return chart(title=f"{self.section}, forecast", labels=labels, series=series, unit=self.unit, band=band)


def _cell(track: Track, month: Month) -> Cell:
    return Cell(track.values.get(str(month)), str(month) in track.filed)


class Section(NamedTuple):
    title: str
    lead: str
    shown: Sequence[Sheet]
    folded: Sequence[Sheet]


def sections(report: Report, months: Sequence[Month]) -> Iterator[Section]:
    for section in SECTIONS:
        by_unit: dict[str, list[Track]] = {}
        for track in report.tracks:
            if track.section == section:
                by_unit.setdefault(track.unit, []).append(track)
        sheets = [
            Sheet(section, unit, tracks[start : start + _COLUMNS], months)
            for unit, tracks in by_unit.items()
            for start in range(0, len(tracks), _COLUMNS)
        ]
        if sheets:
            shown = 0 if section == FIGURES else _CHARTED
            yield Section(section, _LEADS[section], sheets[:shown], sheets[shown:])


class NextRate(NamedTuple):
    """A rate's first forecast value. `before` is the one on file for the month before, if that is shown."""

    track: Track
    month: Month
    value: str
    before: str | None

    @property
    def change(self) -> str | None:
        return difference(self.value, self.before)


def next_rates(report: Report) -> Iterator[NextRate]:
    for track in report.tracks:
        forecast = [Month.parse(month) for month in track.values if month not in track.filed]
        if track.section == RATES and forecast:
            month = min(forecast)
            yield NextRate(track, month, track.values[str(month)], track.values.get(str(month - 1)))


def difference(value: str | None, base: str | None) -> str | None:
    return None if value is None or base is None else plain(Decimal(value) - Decimal(base))


def in_words(months: Sequence[str]) -> str:
    return months_in_words(Month.parse(month) for month in months if month)


def export_rows(scenarios: Sequence[Scenario]) -> Iterator[Sequence[object]]:
    """The rows of the scenarios' export.

    Every row says that it is a forecast, so that none can pass for a rate once it is copied out.
    """
    for scenario in scenarios:
        report, name = Report.of(scenario.report), scenario.name
        for track in sorted(report.tracks, key=lambda each: SECTIONS.index(each.section)):
            for month, value in sorted(track.values.items()):
                standing = "as filed" if month in track.filed else FORECAST
                yield name, track.section, track.title, month, Decimal(value), track.unit, standing, ""
        for limit in report.limits:
            yield name, "Caps and thresholds", limit.title, limit.month, None, "", FORECAST, limit.text
        for problem in report.problems:
            for month in problem.months:
                yield name, "Not worked out", problem.title, month, None, "", FORECAST, problem.cause
        for title, text in [*report.assumed, *(("", each) for each in report.notes)]:
            yield name, "Assumed", title, "", None, "", FORECAST, text
        for warning in report.warnings:
            yield name, "Warnings", "", "", None, "", FORECAST, warning
