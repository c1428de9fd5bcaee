from functools import partial
from typing import IO

from filings.reports.board import render_board_page
from filings.reports.data_requests import build_request
from filings.reports.history import Span, history_file
from filings.reports.notices import notice_for, render_notice
from filings.reports.summary import Summary
from filings.statements.models import Filing
from portal.files.prepared import file_maker
from portal.jobs import Job
from portal.jobs.services import report_progress

HISTORY, DATA_REQUEST = "reports.history", "reports.data_request"
BOARD_PAGE, NOTICE = "reports.board_page", "reports.notice"


@file_maker(HISTORY)
def history(job: Job, span: dict[str, str], file_type: str) -> bytes:
    assert job.utility
    return history_file(job.utility, Span(**span), file_type)


@file_maker(DATA_REQUEST)
def data_request(job: Job, span: dict[str, str], customer_data: bool) -> IO[bytes]:
    assert job.utility
    progress = partial(report_progress, job)
    return build_request(job.utility, Span(**span), customer_data=customer_data, progress=progress)


@file_maker(BOARD_PAGE)
def board_page(job: Job, filing: int) -> bytes:
    return render_board_page(_explained(job, filing))


@file_maker(NOTICE)
def notice(job: Job, filing: int, service_class: str) -> bytes:
    return render_notice(notice_for(_explained(job, filing), service_class))


def _explained(job: Job, filing: int) -> Summary:
    summary = Summary(Filing.objects.get(pk=filing, utility=job.utility))
    summary.work_out_causes()
    return summary
