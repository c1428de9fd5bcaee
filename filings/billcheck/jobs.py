import polars as pl

from calculations.inputs.jobs import progress_of
from filings.billcheck.extract import as_csv
from filings.billcheck.models import BillCheck
from filings.billcheck.running import run_check
from filings.billcheck.services import CHECK
from portal.files.prepared import file_maker
from portal.jobs import Job, handler

FINDINGS_FILE = "billcheck.findings"


@handler(CHECK)
def check_bills(job: Job, check: int) -> None:
    run_check(check_id=check, job_id=job.pk, progress=progress_of(job))


@file_maker(FINDINGS_FILE)
def findings_file(job: Job, check: int, finding: str) -> bytes:
    """A check's findings as CSV: those of one kind, or all if `finding` is empty."""
    stored = BillCheck.objects.get(pk=check, utility=job.utility).findings
    assert stored
    table = pl.read_parquet(stored.read())
    return as_csv(table.filter(finding=finding) if finding else table)
