"""The rule that nobody approves their own work. It follows the person, so changing roles does not escape it."""

from collections.abc import Iterable

from calculations.inputs.models import DatasetVersion, Slice
from calculations.runs.selectors import slices_read
from calculations.tariffs.models import DefinitionChange
from filings.statements.models import EventKind, Filing
from portal.utilities.access import SUPERVISORS
from portal.utilities.models import User
from portal.utilities.selectors import people_with


def own_work(filing: Filing, person: User) -> str:
    """Why this person may not approve the filing; empty if they may."""
    if filing.submitted_by_id == person.pk:
        return "You submitted this filing, so another supervisor must approve it."
    if any(run.started_by_id == person.pk for run in filing.current_runs):
        return "You ran this calculation, so another supervisor must approve it."
    if filing.events.filter(actor=person, action__in=[EventKind.CALCULATED, EventKind.SUBMITTED]).exists():
        return (
            "You ran or submitted an earlier version of this filing, so another supervisor must approve it. "
            "If there is none, withdraw it and have staff begin afresh."
        )
    if entered := _uncovered_entries(filing, person):
        return f"You entered data that it rests on ({', '.join(entered)}), so another supervisor must approve it."
    if clause := _untried_clause(filing, person):
        return f"You wrote the {clause}, and this is its formulas' first filing, so another supervisor must approve it."
    return ""


def _untried_clause(filing: Filing, person: User) -> str:
    """A clause of the person's that no approved filing has used. An office's one supervisor is not held to this."""
    utility = filing.utility
    for run in (run for run in filing.current_runs if run.declaration.definition):
        change = DefinitionChange.objects.approved().get(utility=utility, name=run.mechanism, number=run.revision)
        used = utility.runs.filter(mechanism=run.mechanism, revision=run.revision, filings__statement__isnull=False)
        others = people_with(utility, SUPERVISORS).exclude(pk__in=[*change.authors, filing.submitted_by_id or 0])
        if person.pk in change.authors and not used.exists() and others.exists():
            return str(change.title)
    return ""


def _entries(slices: Iterable[Slice]) -> set[tuple[str, str, int]]:
    return {(piece.dataset, piece.partition, version) for piece in slices for version in piece.contributors}


def _uncovered_entries(filing: Filing, person: User) -> list[str]:
    """What the person entered that no approval has yet covered. An approval covers the months that it read."""
    entries = _entries(slices_read(filing.current_runs))
    versions = DatasetVersion.objects.filter(pk__in={version for *_, version in entries}, authors=person)
    theirs = set(versions.values_list("pk", flat=True))
    entries = {entry for entry in entries if entry[2] in theirs}
    if not entries:
        return []
    approved = Slice.objects.filter(
        outcomes__run__filings__statement__utility=filing.utility,
        dataset__in={dataset for dataset, *_ in entries},
        partition__in={partition for _, partition, _ in entries},
    )
    return sorted({f"{dataset} for {partition}" for dataset, partition, _ in entries - _entries(approved)})
