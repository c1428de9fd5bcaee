from django.db.models import Q, QuerySet

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.inputs.models import DatasetVersion
from calculations.runs.models import Run
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors import enabled_mechanisms, parameter_rows
from filings.restatements.models import Restatement
from filings.statements.models import FINAL, Filing, Status
from portal.utilities.models import Utility

FORMULA_REVISED = "formula.revised"


def runs_on_file(utility: Utility) -> QuerySet[Run]:
    return utility.runs.filter(filings__status__in=FINAL, entered=False).distinct()


def newly_outdated(utility: Utility) -> dict[str, int]:
    """Today's revision, by run id, for each run on file that has yet to be compared with it."""
    catalog = catalog_of(utility)
    compared: dict[str, int] = {}
    for entry in utility.audit_entries.filter(action=FORMULA_REVISED).order_by("sequence"):
        compared |= entry.details["revisions"]
    known = runs_on_file(utility).filter(mechanism__in=catalog.names())
    found = {}
    for pk, name, period, revision in known.values_list("pk", "mechanism", "period", "revision"):
        today = catalog.get(name, Month.parse(period)).revision
        if today != compared.get(str(pk), revision):
            found[str(pk)] = today
    return found


def runs_touched_by(version: DatasetVersion) -> list[int]:
    """The ids of the runs that read a month which this version changes, or would now read it."""
    users = [each.name for each in enabled_mechanisms(version.utility) if _uses(each, version.dataset)]
    runs = runs_on_file(version.utility).filter(mechanism__in=users)
    partitions = set(version.slices.values_list("partition", flat=True))
    read = Q(outcome__slices_read__dataset=version.dataset, outcome__slices_read__partition__in=partitions)
    touched, rows = set(runs.filter(read).values_list("pk", flat=True)), parameter_rows(version.utility)
    for pk, name, period in runs.values_list("pk", "mechanism", "period"):
        month = Month.parse(period)
        for need in catalog_of(version.utility_id).get(name, month).needs(month, Parameters(rows, month)):
            everything = need.months is None or not need.dataset.dated
            if need.dataset.name == version.dataset and (everything or partitions & set(map(str, need.months or ()))):
                touched.add(pk)
    return sorted(touched)


def _uses(mechanism: Mechanism, dataset: str) -> bool:
    return any(each.name == dataset for each in mechanism.datasets)


def restatements_of(utility: Utility) -> QuerySet[Restatement]:
    marks = Restatement.objects.filter(filing__utility=utility)
    return marks.select_related("run__outcome", "filing__statement")


def carried_into(filing: Filing) -> list[Filing]:
    """The later filings that rest on this one's figures, directly or through others."""
    later = filing.utility.filings.filter(pk__gt=filing.pk).exclude(status__in=[Status.WITHDRAWN, Status.REJECTED])
    resting = {f"filing:{filing.pk}": filing.pk}
    for pk, refs in later.order_by("runs").values_list("pk", "runs__outcome__carried_from"):
        if resting.keys() & set(refs or ()):
            resting[f"filing:{pk}"] = pk
    return list(later.filter(pk__in=resting.values()).order_by("period"))
