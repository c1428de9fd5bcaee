from collections.abc import Iterator

from filings.rates.models import PublishedRate
from portal.audit.models import AuditEntry
from portal.verifying import check


@check("Published rates, against the audit record")
def rates_as_recorded() -> Iterator[str]:
    entries = AuditEntry.objects.filter(action__startswith="rates.").iterator()
    recorded = {int(pk): mark for entry in entries for pk, mark in entry.details["rates"].items()}
    for rate in PublishedRate.objects.select_related("utility").iterator():
        if recorded.pop(rate.pk, None) != rate.fingerprint():
            yield f"{rate.utility}: published rate {rate.pk} ({rate}, {rate.period}) is not as it was recorded."
    for pk in recorded:
        yield f"Published rate {pk} is in the audit record but has been removed."
