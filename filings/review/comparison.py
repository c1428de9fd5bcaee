"""A run's figures beside earlier ones, with the few that deserve a look first."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count

from django.core.paginator import Page, Paginator

from calculations.engine.numbers import fixed
from calculations.mechanisms.common.reconciliation import SURCHARGE_LINE
from calculations.runs.differences import Difference
from calculations.runs.models import Run
from filings.review.baselines import Counterparts, Figure, baselines, rates_of
from portal.codes import bare_class

LINES_A_PAGE = 12
LINES_AT_A_GLANCE = 6
MOST_CLASSES_NAMED = 6


@dataclass(frozen=True)
class ComparedFigure:
    """A figure beside its earlier values.

    `earlier` has a value for each baseline, or None. `position` is the figure's place in the run.
    """

    position: int
    figure: Figure
    rate: Figure | None
    earlier: list[str | None]

    @cached_property
    def change(self) -> str | None:
        return Difference("", "", "", next(iter(self.earlier), None), self.figure["value"], None).change

    @property
    def percent(self) -> str | None:
        """The change as a percentage. None where that would mislead: from zero, or between a charge and a credit."""
        if not self.change or not Fraction(self.change):
            return None
        before = Fraction(self.earlier[0] or 0)
        return fixed(100 * Fraction(self.change) / abs(before), 1) if before * self._now > 0 else None

    @cached_property
    def weight(self) -> Fraction:
        """The change as a share of the larger value, so that units do not matter. A new figure counts in full."""
        if self.change is None:
            return Fraction(1)
        change = Fraction(self.change)
        return abs(change) / max(abs(self._now), abs(self._now - change)) if change else change

    @property
    def _now(self) -> Fraction:
        return Fraction(self.figure["value"])

    @property
    def sales(self) -> Fraction | None:
        """The units that a rate in dollars is expected to be billed on."""
        known = self.figure.get("billed_on") and self.figure["unit"].startswith("$/")
        return Fraction(self.figure["billed_on"]) if known else None

    @property
    def payers(self) -> str:
        if not self.rate:
            return ""
        codes = self.rate["service_classes"]
        classes = (
            f"SC {', '.join(map(bare_class, codes))}" if len(codes) <= MOST_CLASSES_NAMED else f"{len(codes)} classes"
        )
        usage: str = self.rate["usage"]["description"]
        return usage if usage.startswith(f"{classes} ") else f"{classes} · {usage}"

    def matches(self, words: str) -> bool:
        about = f"{self.figure['title']} {self.figure['key']} {self.payers}".casefold()
        return all(word in about for word in words.casefold().split())


class Comparison:
    def __init__(self, run: Run) -> None:
        self.run, self.baselines = run, baselines(run)
        rates = {(rate["name"], rate["key"]): rate for rate in rates_of(run)}
        finders = [Counterparts(run, baseline.run) for baseline in self.baselines]
        self.lines = [
            ComparedFigure(
                position,
                figure,
                rates.get((figure["name"], figure["key"])),
                [found["value"] if (found := finder.of(figure)) else None for finder in finders],
            )
            for position, figure in enumerate(run.outcome.figures)
        ]
        # A release has no rates: all of its figures go to billing.
        self.main = [line for line in self.lines if line.rate or not rates]
        self.supporting = [line for line in self.lines if rates and not line.rate]
        self.noun = "rate" if rates else "figure"

    @property
    def earlier(self) -> Run | None:
        return self.baselines[0].run if self.baselines else None

    @property
    def is_long(self) -> bool:
        return len(self.main) > LINES_A_PAGE

    @cached_property
    def first_page(self) -> Page:
        return Paginator(most_moved(self.main), LINES_A_PAGE).page(1)

    @cached_property
    def headline(self) -> ComparedFigure | None:
        """The one that leads: the largest move of a long list, or else the rate on most sales, or of most classes."""
        if self.is_long:
            return self.first_page[0]
        # A yearly surcharge is spread over as many kWh as the charge that it goes with, but is never the main rate.
        charges = [line for line in self.main if not line.rate or line.rate["line"] != SURCHARGE_LINE]
        return max(charges or self.main, key=_reach, default=None)

    @property
    def at_a_glance(self) -> list[ComparedFigure]:
        """The lines that the first screen has room for. The others are a click away."""
        if len(self.main) <= LINES_AT_A_GLANCE:
            return self.main
        if self.is_long:
            return list(self.first_page[: LINES_AT_A_GLANCE - 2])
        largest = {line.position for line in sorted(self.main, key=_reach, reverse=True)[: LINES_AT_A_GLANCE - 1]}
        return [line for line in self.main if line.position in largest]

    @property
    def tally(self) -> dict[str, int]:
        changes = [Fraction(line.change) for line in self.main if line.change is not None]
        counts = {
            "up": sum(change > 0 for change in changes),
            "down": sum(change < 0 for change in changes),
            "unchanged": changes.count(Fraction()),
            "new": len(self.main) - len(changes),
        }
        return {word: number for word, number in counts.items() if number}

    @cached_property
    def dropped(self) -> list[Figure]:
        """What billing was given last time and is not given now."""
        if self.earlier is None:
            return []
        finder = Counterparts(self.run, self.earlier)
        kept = {(found["name"], found["key"]) for line in self.lines if (found := finder.of(line.figure))}
        given = rates_of(self.earlier) or self.earlier.outcome.figures
        return [figure for figure in given if (figure["name"], figure["key"]) not in kept]


def _reach(line: ComparedFigure) -> tuple[bool, Fraction, int]:
    by_hours = bool(line.rate and line.rate["usage"]["schedule"])
    return not by_hours, line.sales or Fraction(), len(line.rate["service_classes"]) if line.rate else 0


def most_moved(lines: list[ComparedFigure]) -> list[ComparedFigure]:
    """The lines in order of how much they moved.

    The kinds of figure take turns, so that one zone's hundred like moves do not hide all others.
    """
    ranked, turns = (
        sorted(lines, key=lambda line: (line.change is None, -line.weight)),
        defaultdict[str, Iterator[int]](count),
    )
    return sorted(ranked, key=lambda line: (not line.weight, next(turns[line.figure["name"]])))
