"""Scenarios of one mechanism, side by side. Differences are from the first."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from calculations.engine.months import Month
from filings.outlook.models import Scenario
from filings.outlook.report import SECTIONS, Reached, Report, Track
from filings.outlook.tables import difference, next_rates
from portal.refusal import Refusal
from portal.ui.charts import Series, chart

MOST = 4


class Beside(NamedTuple):
    value: str | None
    difference: str | None


class Comparison:
    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        if not 2 <= len(scenarios) <= MOST:
            raise Refusal(f"Tick from 2 to {MOST} scenarios to compare.")
        if len({each.mechanism for each in scenarios}) > 1:
            raise Refusal("Those scenarios are of different mechanisms. Tick scenarios of one.")
        if waiting := [each for each in scenarios if not each.report]:
            raise Refusal(f"“{waiting[0]}” has not been worked out, so it cannot be compared.")
        self.scenarios, self.reports = scenarios, [Report.of(each.report) for each in scenarios]
        self.months = sorted({month for each in scenarios for month in each.months})
        self._tracks = [{track.identity: track for track in each.tracks} for each in self.reports]
        every = {identity: track for each in self._tracks for identity, track in each.items()}
        self.items = sorted(every.values(), key=lambda track: SECTIONS.index(track.section))

    @property
    def first_difference(self) -> Month:
        """The first month in which a rate differs, or else the first with a forecast rate."""
        rates = [each for each in self.items if each.section == SECTIONS[0]]
        differing = (
            m for m in self.months for rate in rates if any(_is_set(c.difference) for c in self.cells(rate, m))
        )
        forecast = (each.month for report in self.reports for each in next_rates(report))
        return next(differing, None) or min(forecast, default=self.months[0])

    def cells(self, item: Track, month: Month) -> list[Beside]:
        values = [own.values.get(str(month)) if (own := each.get(item.identity)) else None for each in self._tracks]
        return [Beside(value, difference(value, values[0]) if place else None) for place, value in enumerate(values)]

    def in_month(self, month: Month) -> Iterator[tuple[int, Track, list[Beside]]]:
        for place, item in enumerate(self.items):
            if any(cell.value for cell in self.cells(item, month)):
                yield place, item, self.cells(item, month)

    def by_month(self, item: Track) -> list[tuple[Month, list[Beside]]]:
        return [(month, self.cells(item, month)) for month in self.months]

    def chart(self, item: Track) -> str:
        rows = [cells for _, cells in self.by_month(item)]
        series = [Series(each.name, [row[place].value for row in rows]) for place, each in enumerate(self.scenarios)]
        labels = [month.short_label for month in self.months]
        return chart(title=f"{item.title}, forecast", labels=labels, series=series, unit=item.unit)

    def limits(self) -> list[tuple[str, list[tuple[Reached | None, str]]]]:
        """Each limit, with its month in words for each scenario."""
        own = [{each.title: each for each in report.limits} for report in self.reports]
        return [
            (title, [(found, _month_of(found)) for found in (each.get(title) for each in own)])
            for title in dict.fromkeys(title for each in own for title in each)
        ]

    def assumed(self) -> list[tuple[str, list[str]]]:
        """What each scenario assumes, for the datasets on which they differ."""
        own = [dict(report.assumed) | {"Other": " ".join(report.notes)} for report in self.reports]
        titles = dict.fromkeys(title for each in own for title in each)
        rows = [(title, [each.get(title, "") for each in own]) for title in titles]
        return [(title, texts) for title, texts in rows if len(set(texts)) > 1]


def _is_set(amount: str | None) -> bool:
    return bool(amount and amount.strip("0."))


def _month_of(limit: Reached | None) -> str:
    return Month.parse(limit.month).label if limit and limit.month else ""
