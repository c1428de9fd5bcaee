from collections.abc import Iterable

from django.db import connection
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.publication import EffectiveSpan, FilingType
from calculations.engine.tables import Origin
from calculations.runs.freshness import staleness
from calculations.runs.frozen import FiledRun
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors import enabled_mechanisms
from filings.statements.models import FINAL, OPEN, Filing, Numbering, Statement, Status, Wording
from portal.utilities.models import Utility

# What a filing's `stage` and `receipt` read, for a list to fetch at once.
RECORDS = ("orders__decision", "orders__amendments__decision", "amendments__decision")


def filings_of(utility: Utility) -> QuerySet[Filing]:
    restated = Exists(Run.objects.filter(filings=OuterRef("pk"), restatement__isnull=False))
    filings = utility.filings.select_related("statement__receipt", "submitted_by").prefetch_related(*RECORDS)
    return filings.annotate(is_restated=restated)


def open_filing(utility: Utility, kind: str, period: Month) -> Filing | None:
    return utility.filings.filter(kind=kind, period=str(period), status__in=OPEN).first()


def filing_types(utility: Utility) -> dict[FilingType, list[Mechanism]]:
    """What the utility files or releases, each with the mechanisms that go on it."""
    found: dict[FilingType, list[Mechanism]] = {}
    for mechanism in enabled_mechanisms(utility):
        found.setdefault(mechanism.filing, []).append(mechanism)
    return {kind: leading_first(members) for kind, members in found.items()}


def leading_first(mechanisms: Iterable[Mechanism]) -> list[Mechanism]:
    return sorted(mechanisms, key=lambda each: (each.name != each.filing.code, -len(each.months), each.name))


def in_period(mechanisms: Iterable[Mechanism], period: Month, parameters: Parameters | None = None) -> list[Mechanism]:
    """The mechanisms that are filed for this period, each at the revision that governs it."""
    governing = (mechanism.at(period) for mechanism in mechanisms if mechanism.in_force(period))
    return [mechanism for mechanism in governing if mechanism.has_period(period, parameters)]


def filed_history(utility: Utility) -> list[FiledRun]:
    """Every filed run with the days for which its rates stand, oldest first."""
    spans = (
        utility.rates.standing()
        .values_list("run", "statement", "statement__series", "statement__number", "effective_from", "effective_to")
        .order_by("period", "effective_from", "run")
        .distinct()
    )
    return [
        FiledRun(
            run,
            EffectiveSpan(start, end),
            Origin(Statement(series=series, number=number).reference, ref=f"filing:{filing}"),
        )
        for run, filing, series, number, start, end in spans
    ]


def changes_since_run(filing: Filing) -> list[str]:
    history = filed_history(filing.utility)
    runs = [run for run in filing.current_runs if run.succeeded]
    return list(dict.fromkeys(change for run in runs for change in staleness(run, history).changes))


def compare_ahead(filing: Filing) -> None:
    """Make the slow comparison, which is cached, before the lock is taken. Inside a transaction that gains nothing."""
    if not connection.in_atomic_block:
        changes_since_run(filing)


def final_runs(utility: Utility, mechanism: str) -> QuerySet[Run]:
    """A mechanism's filed or released runs, newest first."""
    runs = utility.runs.filter(mechanism=mechanism, filings__status__in=FINAL)
    return with_outcomes(runs).order_by("-period", "-id")


def previous_run(run: Run) -> Run | None:
    """The last one filed before this: the one that it corrects, or else an earlier period's."""
    return (
        final_runs(run.utility, run.mechanism)
        .filter(period__lte=run.period)
        .exclude(period=run.period, pk__gte=run.pk)
        .first()
    )


def wording_of(utility: Utility, series: str) -> Wording:
    """The utility's wording for that type, which is unsaved and empty if it has set none."""
    return utility.wordings.filter(series=series).first() or Wording(utility=utility, series=series)


def kinds_in(utility: Utility, series: str) -> list[str]:
    return [code for code, kind in catalog_of(utility).filing_types().items() if kind.series == series]


def statements_in(utility: Utility, series: str) -> QuerySet[Statement]:
    """The statements that share a run of numbers, whatever type code each was printed with. One struck out has none."""
    code = wording_of(utility, series).printed_code
    standing = utility.statements.exclude(entry__gt=0, filing__status=Status.WITHDRAWN)
    return standing.filter(Q(series=code) | Q(filing__kind__in=kinds_in(utility, series)))


def next_number(utility: Utility, series: str) -> int:
    last = statements_in(utility, series).aggregate(last=Max("number"))["last"] or 0
    numbering = Numbering.objects.filter(utility=utility, series=series).first()
    return max(last + 1, numbering.first_number if numbering else 1)
