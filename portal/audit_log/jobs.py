from itertools import islice

from django.http import QueryDict

from portal.audit.export import as_csv, as_xlsx
from portal.audit.verification import breaks_in_chain
from portal.audit_log.filters import EntryFilter
from portal.files.prepared import file_maker
from portal.jobs import Job, handler
from portal.refusal import Refusal

EXPORT = "audit.export"
CHECK = "audit.check"
_MOST_FINDINGS = 100
FORMATS = {"csv": as_csv, "xlsx": as_xlsx}


@file_maker(EXPORT)
def export(job: Job, extension: str, query: str) -> bytes:
    assert job.utility is not None
    return FORMATS[extension](EntryFilter(QueryDict(query), job.utility).qs)


@handler(CHECK)
def check(job: Job) -> None:
    assert job.utility is not None
    if findings := list(islice(breaks_in_chain(job.utility), _MOST_FINDINGS)):
        raise Refusal("\n".join(["The record was changed outside Rateleaf. Keep your backups.", *findings]))
