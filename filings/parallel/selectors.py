"""A parallel run's lines, and what they come to by rate and by assumed reading."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from calculations.engine.numbers import fixed
from calculations.runs.shown_steps import shown_steps
from filings.parallel.comparison import FiledAndComputed
from filings.parallel.models import ParallelRun, Trial
from portal.utilities.models import Utility

EXPORT_HEADER = (
    "month", "mechanism", "figure", "key", "unit", "filed", "computed", "difference", "billed_units", "units_from",
    "dollars", "result", "remark", "assumptions", "warnings", "source",
)  # fmt: skip


class Entry(NamedTuple):
    trial: Trial
    number: int
    line: FiledAndComputed


def runs_of(utility: Utility) -> QuerySet[ParallelRun]:
    def total(name: str) -> Subquery:
        own = Trial.objects.filter(run=OuterRef("pk")).order_by().values("run")
        return Subquery(own.annotate(total=Sum(name)).values("total"))

    runs = utility.parallel_runs.select_related("job", "sheet", "started_by").defer("filed", "notes")
    return runs.annotate(matches=total("matches"), differs=total("differs"), uncomputed=total("uncomputed"))


def entries_of(run: ParallelRun) -> list[Entry]:
    trials = run.trials.defer("frozen", "figures")
    return [
        Entry(trial, number, FiledAndComputed(**line)) for trial in trials for number, line in enumerate(trial.lines)
    ]


@dataclass
class RateTotal:
    """One rate's differences, summed over the periods.

    Rates are never added to one another: a group's rate and its time-of-use rates cover the same sales.
    """

    title: str
    verdicts: Counter[str] = field(default_factory=Counter)
    known: list[Fraction] = field(default_factory=list)
    unknown: int = 0  # months that differ, with no quantity

    @property
    def months(self) -> int:
        return self.verdicts.total()

    @property
    def dollars(self) -> str:
        return fixed(sum(self.known), 2) if self.known else ""


def totals_by_rate(entries: Sequence[Entry]) -> list[RateTotal]:
    """The totals of the rates that differ in any month."""
    totals: dict[tuple[str, str, str], RateTotal] = {}
    for trial, _, line in entries:
        if line.computed and line.is_rate:
            total = totals.setdefault((trial.mechanism, line.name, line.key), RateTotal(line.title))
            total.verdicts[line.verdict] += 1
            if line.verdict == "differs" and line.dollars:
                total.known.append(Fraction(line.dollars))
            elif line.verdict == "differs":
                total.unknown += 1
    return [total for total in totals.values() if total.verdicts["differs"]]


class Suspect(NamedTuple):
    code: str
    text: str
    differs: int
    matches: int


def suspects(entries: Sequence[Entry]) -> list[Suspect]:
    """The readings behind any mismatch. One that is also behind many matches is less likely to be the cause."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for entry in entries:
        for code, text in entry.line.assumptions:
            counts.setdefault((code, text), Counter())[entry.line.verdict] += 1
    found = (Suspect(*reading, count["differs"], count["matches"]) for reading, count in counts.items())
    return sorted((each for each in found if each.differs), key=lambda each: (each.matches, -each.differs))


def steps_behind(entry: Entry) -> list[dict[str, Any]]:
    """The inputs, parameters and steps under one figure, each after those that it uses."""
    if not (entry.line.computed and entry.trial.explanation):
        return []
    explained = json.loads(entry.trial.explanation.read())
    nodes, top = explained["nodes"], explained["figures"][entry.line.position]["node"]
    wanted = {top}
    for position in range(top, -1, -1):
        if position in wanted:
            wanted.update(nodes[position].get("uses", ()))
    return shown_steps(entry.trial.run.utility_id, nodes, sorted(wanted))


def export_rows(entries: Sequence[Entry]) -> Iterator[Sequence[object]]:
    def number(text: str) -> Decimal | None:
        return Decimal(text) if text else None

    for trial, _, line in entries:
        yield (
            *(trial.period, trial.mechanism, line.name, line.key, line.unit),
            *map(number, (line.filed, line.computed, line.difference, line.units)),
            ("sheet" if line.units_given else "estimate") if line.units else "none known" if line.is_rate else "",
            number(line.dollars),
            line.verdict,
            trial.refusal or line.remark,
            " ".join(text for _, text in line.assumptions) if line.verdict == "differs" else "",
            " ".join(trial.warnings),
            line.origin,
        )
