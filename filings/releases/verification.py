"""What `verify` checks of daily releases. A month released whole is an approved run, and is checked as one."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef

from calculations.runs.evaluation import replay
from calculations.runs.hourly import hourly_frame
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from filings.releases.days import prices_by_day
from filings.releases.models import Release
from filings.releases.services import RELEASED
from portal.audit.models import AuditEntry
from portal.refusal import Refusal
from portal.verifying import check


@check("Released prices, replayed")
def replayed() -> Iterator[str]:
    for run in with_outcomes(Run.objects.filter(pk__in=Release.objects.values("run"))).iterator(chunk_size=50):
        try:
            days = prices_by_day(run, hourly_frame(replay(run)))
        except Refusal as refusal:
            yield f"{run.utility}: run {run.pk}, whose prices were released, does not replay. {refusal}"
            continue
        for release in run.releases.all():
            if release.prices != days.get(release.day):
                yield f"{_named(release)} differs from what run {run.pk} gives."


@check("Released prices and their approvals")
def on_the_record() -> Iterator[str]:
    entries = {int(entry.subject_id): entry for entry in AuditEntry.objects.filter(action=RELEASED)}
    same_day = {field: OuterRef(field) for field in ("utility", "mechanism", "day")}
    earlier = Release.objects.filter(pk__lt=OuterRef("pk"), **same_day)
    releases = Release.objects.select_related("utility").annotate(replaces=Exists(earlier))
    for release in releases.iterator(chunk_size=50):
        entry = entries.pop(release.pk, None)
        if entry is None:
            yield f"{_named(release)} is not in the audit record."
        elif entry.details["fingerprint"] != release.fingerprint():
            yield f"{_named(release)} is not what the audit record says was released."
        if release.replaces and not release.signed:
            yield f"{_named(release)} replaces released prices without a signature."
    for pk, entry in entries.items():
        yield f"{entry.utility}: release {pk} is missing. Audit entry {entry.sequence} says: {entry.summary}."


def _named(release: Release) -> str:
    return f"{release.utility}: release {release.pk} ({release})"
