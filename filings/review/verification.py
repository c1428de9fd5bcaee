from collections.abc import Iterator

from django.db.models import Q

from filings.review.evidence import ENCLOSED, enclosures_fingerprint
from filings.statements.models import Filing
from portal.audit.models import AuditEntry
from portal.verifying import check


@check("Papers enclosed with filings")
def enclosures_match_the_record() -> Iterator[str]:
    recorded = {
        int(each.subject_id): each.details["fingerprint"] for each in AuditEntry.objects.filter(action=ENCLOSED)
    }
    for filing in Filing.objects.filter(Q(pk__in=recorded) | Q(enclosures__isnull=False)).distinct():
        if recorded.get(filing.pk) != enclosures_fingerprint(filing):
            yield f"{filing.utility}, {filing}: its papers are not those that it was approved with."
