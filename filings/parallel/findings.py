"""What a parallel run's searches found, as its page tells it."""

from datetime import date
from typing import NamedTuple

from calculations.tariffs.selectors import values
from calculations.tariffs.selectors.wording import value_in_words
from filings.parallel.models import ParallelRun, Search


class Combination(NamedTuple):
    """Readings that together explain a difference.

    `state` is "approved" or "pending" once all of its values have been proposed.
    """

    readings: list[tuple[str, str]]  # each one's title and value
    start: date
    matches: int
    state: str


def findings(run: ParallelRun) -> list[tuple[Search, list[Combination]]]:
    utility = run.utility
    declared = values.declared_parameters(values.enabled_mechanisms(utility))
    approved, pending = (
        {(each.name, each.value, str(each.start)) for each in changes}
        for changes in (values.standing_values(utility), values.pending_values(utility))
    )

    def in_words(name: str, value: str) -> tuple[str, str]:
        parameter = declared.get((name, False))
        return (parameter.title, value_in_words(parameter, value)) if parameter else (name, value)

    def combination(matches: int, rows: list[list[str]]) -> Combination:
        wanted = {(name, value, start) for name, value, start in rows}
        state = "approved" if wanted <= approved else "pending" if wanted <= approved | pending else ""
        readings = list(dict.fromkeys(in_words(name, value) for name, value, _ in rows))
        return Combination(readings, date.fromisoformat(rows[0][2]), matches, state)

    return [(search, [combination(**found) for found in search.found]) for search in run.searches.all()]
