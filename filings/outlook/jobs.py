from filings.outlook.services import PROJECT, work_out
from portal.jobs import Job, handler


@handler(PROJECT)
def project(job: Job) -> None:
    work_out(job=job)
