from django.http import QueryDict

from portal.audit.export import as_csv, as_xlsx
from portal.audit.filters import EntryFilter
from portal.files.prepared import file_maker
from portal.jobs import Job

EXPORT = "audit.export"
FORMATS = {"csv": as_csv, "xlsx": as_xlsx}


@file_maker(EXPORT)
def export(job: Job, extension: str, query: str) -> bytes:
    assert job.utility is not None
    return FORMATS[extension](EntryFilter(QueryDict(query), job.utility).qs)
