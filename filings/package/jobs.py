from filings.package.contents import build_package
from filings.statements.models import Statement
from portal.files.prepared import file_maker
from portal.jobs import Job

PACKAGE = "package.zip"


@file_maker(PACKAGE)
def package(job: Job, statement: int) -> bytes:
    return build_package(Statement.objects.get(pk=statement, utility=job.utility))
